import '@tensorflow/tfjs-backend-cpu';
import { setWasmPaths } from '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { platform } from '../../packages/training/src/testing/platform.ts';
import { stockModel } from '../../packages/training/src/testing/stock-model.ts';
import { assemble, LEARNING_RATE } from './batch.ts';

/** A bare optimiser loop, which is quicker than `fit` or `trainOnBatch`. */
export async function prepare({ spec, data }, backend) {
  tf.enableProdMode();
  const builds = ['', '-simd', '-threaded-simd'].map((suffix) => `tfjs-backend-wasm${suffix}.wasm`);
  setWasmPaths(Object.fromEntries(builds.map((build) => [build, platform.wasmLocation()])));
  if (!(await tf.setBackend(backend))) throw new Error(`The ${backend} backend did not start.`);
  const model = stockModel(spec);
  const optimiser = tf.train.sgd(LEARNING_RATE);
  const step = (indices) => {
    const { pixels, targets } = assemble(data, indices);
    const x = tf.tensor(pixels, [indices.length, ...spec.shape]);
    const y = tf.tensor(targets, [indices.length, 10]);
    const loss = () => tf.losses.softmaxCrossEntropy(y, model.apply(x, { training: true }));
    return optimiser.minimize(loss, true).dataSync()[0];
  };
  return async (batches) => batches.map((indices) => tf.tidy(() => step(indices))).at(-1);
}
