import { afterEach, expect, test, vi } from 'vitest';
import { checkDevice, chooseTrainer } from './index.ts';
import { specOf } from './testing/synthetic.ts';

const choose = (backend) => chooseTrainer(specOf('mlp', [4], 2), { backend, batchSize: 8 });

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

test.each([
  [undefined, 'Training uses the processor because there is no WebGPU in Node.'],
  ['wasm', 'WebAssembly was chosen in the address.'],
])('without WebGPU, and forcing %s, the choice is WebAssembly with the reason', async (backend, reason) => {
  await checkDevice(backend);
  expect(await choose(backend)).toMatchObject({ trainer: { backend: 'wasm' }, reason });
});

test('a forced backend that is missing is an error, not a silent fallback', async () => {
  const message = /^WebGPU cannot be used: there is no WebGPU in Node\.$/;
  await expect(checkDevice('webgpu')).rejects.toThrow(message);
  await expect(choose('webgpu')).rejects.toThrow(message);
});

test('a browser that never hands over an adapter is given up on', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const requestAdapter = vi.fn(() => new Promise(() => undefined));
  vi.stubGlobal('navigator', { gpu: { requestAdapter } });
  const choice = choose();
  await vi.waitUntil(() => requestAdapter.mock.calls.length > 0, { timeout: 20_000 });
  vi.advanceTimersByTime(10_000);
  expect((await choice).reason).toBe(
    'Training uses the processor because this browser did not offer a GPU within 10 seconds.',
  );
});
