import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-wasm';
import { Random } from '@tabflock/core';
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { expect } from 'vitest';
import { Heap, installKernels } from '../index.ts';

await tf.setBackend('cpu');
await tf.setBackend('wasm');
export const settings = await installKernels(new Heap(tf.backend() as BackendWasm), { relaxedSimd: false });

/** Makes values in (−1, 1), of which about the share `zeros` are 0. */
export type Draw = (shape: number[], zeros?: number) => tf.Tensor;
type Ops = (draw: Draw) => tf.Tensor | tf.Tensor[];
interface Values {
  shape: number[];
  values: Float32Array;
}

/** Every call draws the same inputs. */
export function runOn(backend: 'cpu' | 'wasm', ops: Ops): Values[] {
  void tf.setBackend(backend);
  const random = new Random(11);
  const draw: Draw = (shape, zeros = 0) => {
    const length = tf.util.sizeFromShape(shape);
    return tf.tensor(
      Float32Array.from({ length }, () => (random.unit() < zeros ? 0 : 2 * random.unit() - 1)),
      shape,
    );
  };
  const outputs = [tf.tidy(() => ops(draw))].flat();
  const results = outputs.map((output) => ({ shape: output.shape, values: output.dataSync<'float32'>() }));
  tf.dispose(outputs);
  return results;
}

/** Holds `ops` on our kernels, with and without zero skipping, to `reference` on the `cpu` backend. */
export function expectLikeCpu(ops: Ops, reference: Ops = ops): void {
  const expected = runOn('cpu', reference);
  const [dense, skipping] = (['never', 'always'] as const).map((choice) => {
    settings.zeroSkipping = choice;
    return runOn('wasm', ops);
  });
  settings.zeroSkipping = 'auto';
  expect(dense.map(({ shape }) => shape)).toEqual(expected.map(({ shape }) => shape));
  expected.forEach(({ values }, output) => {
    const tolerance = 1e-5 * values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 1);
    const wrong = values.findIndex((value, i) => !(Math.abs(value - dense[output].values[i]) <= tolerance));
    expect(wrong, `first wrong position of output ${output}`).toBe(-1);
    const changed = dense[output].values.findIndex((value, i) => value !== skipping[output].values[i]);
    expect(changed, `first position of output ${output} that skipping changes`).toBe(-1);
  });
}

export function kernel(name: string, inputs: tf.NamedTensorMap, attrs: object = {}): tf.Tensor {
  return tf.engine().runKernel(name, inputs, attrs as tf.NamedAttrMap);
}
