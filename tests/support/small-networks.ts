// Trainers on our kernels and six tiny pictures, for checks on a single step.

import '@tensorflow/tfjs-backend-cpu';
import { Random, TAKE_GRADIENT } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { checkedRuntime } from '../../packages/training/src/backends/checked-runtime.ts';
import { activate } from '../../packages/training/src/backends/runtime.ts';
import { createTrainer } from '../../packages/training/src/create-trainer.ts';

const runtime = await checkedRuntime('wasm');
activate(runtime);
export const random = new Random(9);
export const noise = (length) => Float32Array.from({ length }, () => 2 * random.unit() - 1);
export const draw = (...shape) => tf.tensor(noise(shape.reduce((a, b) => a * b)), shape);
export const read = (tensor) => [...tensor.dataSync()].map((value) => value + 0);
export const data = {
  shape: [8, 8, 1],
  classes: ['a', 'b', 'c'],
  features: noise(6 * 64),
  labels: Int32Array.of(0, 1, 2, 0, 1, 2),
};
export const batches = [Uint32Array.of(0, 1, 2, 3, 4, 5)];
export const trainerOf = (name, variant) => createTrainer({ name, ...data, variant });
export const stepOf = (trainer, weights, structure) =>
  trainer.train({ weights, data, batches, program: TAKE_GRADIENT, structure });
export const partOf = ({ layout }, values, name) => {
  const { offset, size } = layout.tensors.find((slot) => slot.name === name);
  return values.subarray(offset, offset + size);
};

/** The `cpu` backend has none of our kernels, and so takes the path of WebGPU. */
export function onStockOps(work) {
  void tf.setBackend('cpu');
  const result = work();
  activate(runtime);
  return result;
}
