import { type Dataset, elementCount } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import type { Runtime } from '../backends/runtime.ts';

/** The chosen examples as one tensor of shape `[indices.length, ...shape]`. */
export function featureBatch(
  runtime: Runtime,
  features: Dataset['features'],
  shape: number[],
  indices: Uint32Array,
): tf.Tensor {
  const width = elementCount(shape);
  const batch = runtime.tensorFrom([indices.length, ...shape], (values) => {
    for (let row = 0; row < indices.length; row++) {
      const from = indices[row] * width;
      values.set(features.subarray(from, from + width), row * width);
    }
  });
  return features instanceof Float32Array ? batch : tf.div(batch, 255);
}

/** One-hot, or in regression the targets themselves. */
export function targetBatch(labels: Dataset['labels'], classCount: number, indices: Uint32Array): tf.Tensor {
  if (classCount === 0)
    return tf.tensor(
      Float32Array.from(indices, (index) => labels[index]),
      [indices.length, 1],
    );
  const values = new Float32Array(indices.length * classCount);
  for (let row = 0; row < indices.length; row++) values[row * classCount + labels[indices[row]]] = 1;
  return tf.tensor(values, [indices.length, classCount]);
}
