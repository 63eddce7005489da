import { openWithModule } from '../tests/support/bundle.ts';
import { expect, test } from './support/fixtures.ts';
import { SLOW, slowUnless } from './support/slow.ts';

async function call(page, name, ...args) {
  await openWithModule(page, 'e2e/subjects/gpu-faults.ts');
  return page.evaluate(([key, given]) => globalThis.subject[key](...given), [name, args]);
}

const DIFFERS = "its results for this model differ from the processor's";
const unusable = (why) => `the processor because WebGPU could not be used (${why}`;

for (const [fault, backend, reason] of [
  [
    'slowProcessor',
    'webgpu',
    'the GPU because a step of this model took 40 ms on the GPU and 90 ms on the processor.',
  ],
  [
    'slowGpu',
    'wasm',
    'the processor because a step of this model took 90 ms on the GPU and 40 ms on the processor.',
  ],
  ['wrongShader', 'wasm', unusable(DIFFERS)],
  ['noDevice', 'wasm', unusable('the GPU did not start within 10 seconds).')],
  ['noReadBack', 'wasm', unusable('it did not finish a trial within 20 seconds).')],
  ['noReadBackAfterCheck', 'wasm', unusable('it did not finish a trial within 20 seconds).')],
]) {
  test(`with the fault ${fault}, the choice is ${backend}`, SLOW, async ({ page }) => {
    expect(await call(page, 'choose', fault)).toEqual({
      backend,
      reason: expect.stringContaining(`Training uses ${reason}`),
      works: true,
    });
  });
}

test('a forced GPU whose results differ is an error', SLOW, async ({ page }) => {
  await expect(call(page, 'choose', 'wrongShader', 'webgpu')).rejects.toThrow(
    `WebGPU cannot be used: ${DIFFERS}`,
  );
});

for (const fault of ['refusedAllocation', 'lateError', 'noReadBack', 'noProgress']) {
  test(
    `with the fault ${fault} in training, the jobs are done again on WebAssembly`,
    slowUnless(fault === 'refusedAllocation'),
    async ({ page }) => {
      const redone = { backend: 'wasm', isRight: true };
      expect(await call(page, 'trainThrough', fault, 3)).toEqual([redone, redone]);
    },
  );
}

test('a sound GPU passes the comparison on every kind of model', SLOW, async ({ page }) => {
  test.slow();
  await openWithModule(page, 'e2e/subjects/gpu-models.ts');
  const names = await page.evaluate(() => globalThis.subject.names);
  expect(names).toContain('cnn-bn');
  for (const name of names) {
    const reason = await page.evaluate((given) => globalThis.subject.force(given).catch(String), name);
    expect.soft(reason, name).toBe('WebGPU was chosen in the address.');
  }
});
