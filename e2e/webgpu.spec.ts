import { openWithModule } from '../tests/support/bundle.ts';
import { ENDLESS, expect, test } from './support/pages.ts';
import { SLOW } from './support/slow.ts';

test(
  'a round on WebGPU reads back once, never synchronously, and compiles nothing again',
  SLOW,
  async ({ page }) => {
    await openWithModule(page, 'e2e/subjects/webgpu.ts');
    const round = (...args) => page.evaluate((given) => globalThis.subject.round(...given), args);
    const modelBytes = await page.evaluate(() => globalThis.subject.modelBytes);
    for (const method of ['fedavg', 'fedmrn']) {
      const first = await round(method, 2);
      const [short, long] = [await round(method, 2), await round(method, 6)];
      expect(first.shaders).toBeGreaterThan(0);
      expect(long).toMatchObject({ backend: 'webgpu', readBacks: 1, synchronousReads: 0, shaders: 0 });
      expect(short.readBacks).toBe(long.readBacks);
      expect(long.dispatches).toBeGreaterThan(2 * short.dispatches);
      // A step is sent its batch and some uniforms: no weights, noise or mask.
      expect((long.bytesSent - short.bytesSent) / 4).toBeLessThan(modelBytes / 2);
      expect(long.loss).toBeCloseTo(long.lossOnWasm, 2);
    }
  },
);

test('scoring and probing read back once, and give the values of WebAssembly', SLOW, async ({ page }) => {
  await openWithModule(page, 'e2e/subjects/webgpu.ts');
  const call = (...args) => page.evaluate((given) => globalThis.subject.call(...given), args);
  const once = { backend: 'webgpu', readBacks: 1, synchronousReads: 0, gap: expect.closeTo(0, 3) };
  for (const method of ['evaluate', 'predict', 'outputs'])
    expect(await call(method, 'table-mlp', 2000, 3), method).toMatchObject(once);
  expect(await call('probe', 'cnn-bn', 8, 3)).toMatchObject(once);
});

test('outputs too many to hold on the GPU are read back in pieces', SLOW, async ({ page }) => {
  await openWithModule(page, 'e2e/subjects/webgpu.ts');
  const result = await page.evaluate(() => globalThis.subject.call('outputs', 'table-mlp', 1100, 4096));
  expect(result).toMatchObject({ backend: 'webgpu', readBacks: 2, gap: expect.closeTo(0, 3) });
});

test(
  'an optimiser under stacked local rules takes the same steps on WebGPU, without reading back',
  SLOW,
  async ({ page }) => {
    await openWithModule(page, 'e2e/subjects/webgpu.ts');
    const localRule = ['proximal', 'ham', { name: 'lookahead', cycle: 2, adaptiveRate: true }];
    const given = [
      { name: 'fedavg', localRule },
      3,
      { momentum: 0.9, weightDecay: 0.01, learningRate: 0.02 },
    ];
    const result = await page.evaluate((args) => globalThis.subject.round(...args), given);
    expect(result).toMatchObject({ backend: 'webgpu', readBacks: 1, synchronousReads: 0 });
    expect(result.gap).toBeLessThan(0.01);
  },
);

test(
  'sparse methods and other networks take the same steps on WebGPU as on our kernels',
  SLOW,
  async ({ page }) => {
    test.slow();
    await openWithModule(page, 'e2e/subjects/webgpu.ts');
    const models = {
      cnn: ['sparseopt', 'fedmef', 'feddrop', 'fully-sparse-training'],
      'table-mlp': ['rigl', 'shuffled-blocks', 'neurotrails', 'd-gating', 'ds-rnn'],
    };
    for (const [model, methods] of Object.entries(models)) {
      for (const method of methods) {
        const given = [method, 2, {}, method === 'sparseopt' ? 'cnn-bn' : model];
        const { backend, gap } = await page.evaluate((args) => globalThis.subject.round(...args), given);
        expect([method, backend, gap]).toEqual([method, 'webgpu', expect.closeTo(0, 2)]);
      }
    }
  },
);

test(
  'a tab that loses its GPU goes on with WebAssembly, as the same client',
  SLOW,
  async ({ coordinator, page }) => {
    const { id, joinUrl } = await coordinator.startRun({ ...ENDLESS, intervalSeconds: 0 });
    await page.goto(`${joinUrl}?auto=1&backend=webgpu`);
    await coordinator.untilRun(id, ({ round }) => round >= 1);
    await expect(page.getByTestId('backend')).toHaveText('WebGPU');

    // In the middle of its next step.
    await page.workers()[0].evaluate(() => {
      const { createCommandEncoder } = GPUDevice.prototype;
      GPUDevice.prototype.createCommandEncoder = function () {
        this.destroy();
        return createCommandEncoder.call(this);
      };
    });
    await expect(page.getByTestId('backend')).toHaveText('WebAssembly');
    await expect(page.getByTestId('backend-reason')).toContainText('The GPU stopped working');
    const { round } = await coordinator.run(id);
    await coordinator.untilRun(id, (run) => run.round > round + 10 && run.accuracy > 0.95);
    expect(await coordinator.clients(id)).toMatchObject([{ client: 0, backend: 'wasm', problem: null }]);
  },
);
