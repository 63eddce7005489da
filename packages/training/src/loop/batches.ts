import { type Dataset, elementCount } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';

const BYTE_VALUES = Float32Array.from({ length: 256 }, (_, byte) => byte / 255);

function widen(bytes: Uint8Array, from: number, values: Float32Array, to: number, count: number): void {
  for (let i = 0; i < count; i++) values[to + i] = BYTE_VALUES[bytes[from + i]];
}

/** The chosen examples as one tensor of shape `[indices.length, ...shape]`. */
export function featureBatch(
  features: Dataset['features'],
  shape: number[],
  indices: Uint32Array,
): tf.Tensor {
  const width = elementCount(shape);
  const values = new Float32Array(indices.length * width);
  for (let row = 0; row < indices.length; row++) {
    const from = indices[row] * width;
    if (features instanceof Float32Array) values.set(features.subarray(from, from + width), row * width);
    else widen(features, from, values, row * width, width);
  }
  return tf.tensor(values, [indices.length, ...shape]);
}

export function oneHotBatch(labels: Int32Array, classCount: number, indices: Uint32Array): tf.Tensor {
  const values = new Float32Array(indices.length * classCount);
  for (let row = 0; row < indices.length; row++) values[row * classCount + labels[indices[row]]] = 1;
  return tf.tensor(values, [indices.length, classCount]);
}
