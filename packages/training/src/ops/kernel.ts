import * as tf from '@tensorflow/tfjs-core';

export function runKernel<Output extends tf.Tensor | tf.Tensor[] = tf.Tensor>(
  name: string,
  inputs: tf.NamedTensorMap,
  attrs: tf.NamedAttrMap = {},
): Output {
  return tf.engine().runKernel(name, inputs, attrs);
}

/** Runs the fused kernel `name` where the backend has it, and otherwise the same thing in stock ops. */
export function fusedOr<Output extends tf.Tensor | tf.Tensor[]>(
  name: string,
  inputs: tf.NamedTensorMap,
  stock: () => Output,
): Output {
  return tf.getKernel(name, tf.getBackend()) ? runKernel<Output>(name, inputs) : tf.tidy(stock);
}
