import type { TensorSlot } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';

export function splitFlat(flat: tf.Tensor, slots: TensorSlot[]): tf.Tensor[] {
  return slots.map(({ offset, size, shape }) => tf.reshape(tf.slice(flat, offset, size), shape));
}

export function joinFlat(tensors: tf.Tensor[]): tf.Tensor {
  return tf.concat(tensors.map((tensor) => tf.reshape(tensor, [tensor.size])));
}

export function byName(slots: TensorSlot[], tensors: tf.Tensor[]): Record<string, tf.Tensor> {
  return Object.fromEntries(slots.map(({ name }, i) => [name, tensors[i]]));
}
