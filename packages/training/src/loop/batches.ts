import { type Dataset, elementCount } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';

const BYTE_VALUES = Float32Array.from({ length: 256 }, (_, byte) => byte / 255);

/** The chosen examples as one tensor of shape `[indices.length, ...shape]`. */
export function featureBatch(
  features: Dataset['features'],
  shape: number[],
  indices: Uint32Array,
): tf.Tensor {
  const width = elementCount(shape);
  const values = new Float32Array(indices.length * width);
  for (let row = 0; row < indices.length; row++) {
    const example = features.subarray(indices[row] * width, (indices[row] + 1) * width);
    const start = row * width;
    if (example instanceof Float32Array) values.set(example, start);
    else for (let i = 0; i < width; i++) values[start + i] = BYTE_VALUES[example[i]];
  }
  return tf.tensor(values, [indices.length, ...shape]);
}

export function oneHotBatch(labels: Int32Array, classCount: number, indices: Uint32Array): tf.Tensor {
  const values = new Float32Array(indices.length * classCount);
  for (let row = 0; row < indices.length; row++) values[row * classCount + labels[indices[row]]] = 1;
  return tf.tensor(values, [indices.length, classCount]);
}
