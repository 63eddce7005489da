import { expect, test } from 'vitest';
import { createTrainer, withFallback } from './create-trainer.ts';
import { batchesOf, sgd, specOf, syntheticData } from './testing/synthetic.ts';

const spec = { ...specOf('table-mlp', [4], 2), variant: { name: 'split', features: 8 } };
const data = syntheticData(spec, 4);
const jobFor = (trainer) => ({
  weights: trainer.firstWeights(1),
  data,
  batches: batchesOf(4, 4),
  program: sgd(1),
});
const posingAsGpu = async (changes) =>
  withFallback(spec, Object.assign(await createTrainer(spec), { backend: 'webgpu' }, changes));

test.each([
  { weights: new Float32Array(3) },
  { batches: [Uint32Array.of(4)] },
  { gradient: new Float32Array(3) },
  { keep: ['missing'] },
  { program: { ...sgd(1), inputs: () => ({ scalars: {}, keys: {} }) } },
])('bad input is refused without leaving the GPU: %#', async (change) => {
  const trainer = await posingAsGpu();
  await expect(trainer.train({ ...jobFor(trainer), ...change })).rejects.toThrow(RangeError);
  expect(trainer.backend).toBe('webgpu');
});

test('a part that cannot allocate moves the whole model to WebAssembly', async () => {
  const train = () => Promise.reject(new RangeError('createBuffer failed'));
  const trainer = await posingAsGpu({ part: () => ({ train, dispose: () => undefined }) });
  const reference = (await createTrainer(spec)).part('client');
  const job = jobFor(reference);
  expect(await trainer.part('client').train(job)).toEqual(await reference.train(job));
  expect(trainer.backend).toBe('wasm');
});
