import { decodeUpload } from '@tabflock/core';
import { planModel } from '../packages/training/src/models/built-in.ts';
import { serve } from '../tests/support/coordinator.ts';
import { writeStripes } from '../tests/support/idx.ts';
import { scratchFolder } from '../tests/support/scratch.ts';
import { expect, test } from './support/fixtures.ts';
import { SLOW } from './support/slow.ts';
import { joinInTab } from './support/tabs.ts';

test('a WebGPU tab trains beside a WebAssembly tab, and their gradients agree', SLOW, async ({ context }) => {
  test.setTimeout(180_000);
  const scratch = scratchFolder();
  const coordinator = await serve({
    args: ['--data', writeStripes(`${scratch.path}/stripes`, { train: 32 })],
  });
  try {
    for (const model of ['mlp', 'cnn', 'cnn-bn']) {
      // One shard in one batch: each upload is the same gradient times the learning rate.
      const data = { source: 'stripes', clients: 1 };
      const run = await coordinator.startRun({ data, model, rounds: 1, clientsPerRound: 2 });
      const { layout } = planModel({ name: model, shape: [8, 8, 1], classes: [...'0123'] });
      const uploads = [];
      for (const [backend, title] of Object.entries({ webgpu: 'WebGPU', wasm: 'WebAssembly' })) {
        uploads.push(
          context.waitForEvent('page').then((tab) => tab.waitForRequest('**/upload?*', { timeout: 90_000 })),
        );
        const tab = await joinInTab(context, run, `&backend=${backend}`);
        await expect(tab.getByTestId('backend')).toContainText(title);
      }
      const [gpu, wasm] = (await Promise.all(uploads)).map((request) => {
        const read = (payload) => payload.floats(layout.trainable);
        const { update, statistics } = decodeUpload(request.postDataBuffer(), { round: 1, layout }, read);
        return [...update, ...statistics];
      });
      for (const { name, offset, size } of layout.tensors) {
        const norm = (values) =>
          Math.sqrt(values.slice(offset, offset + size).reduce((sum, x) => sum + x * x, 0));
        expect(norm(gpu.map((value, i) => value - wasm[i])), `${model} ${name}`).toBeLessThan(
          1e-3 * norm(wasm) + 1e-6,
        );
        if (name.endsWith('kernel')) expect(norm(wasm)).toBeGreaterThan(1e-3);
      }
      const done = await coordinator.untilRun(run.id, ({ status }) => status === 'finished');
      expect(done.rounds[0].uploads).toBe(2);
      expect((await coordinator.clients(run.id)).map(({ backend }) => backend)).toEqual(['webgpu', 'wasm']);
    }
  } finally {
    await coordinator.stop();
    scratch.remove();
  }
});
