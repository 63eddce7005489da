import * as tf from '@tensorflow/tfjs-core';

export function runKernel<Output extends tf.Tensor | tf.Tensor[] = tf.Tensor>(
  name: string,
  inputs: tf.NamedTensorMap,
  attrs: tf.NamedAttrMap = {},
): Output {
  return tf.engine().runKernel(name, inputs, attrs);
}

export const hasKernel = (name: string): boolean => Boolean(tf.getKernel(name, tf.getBackend()));

/** Runs the fused kernel `name` where the backend has it, and otherwise the same thing in stock ops. */
export function fusedOr<Output extends tf.Tensor | tf.Tensor[]>(
  name: string,
  inputs: tf.NamedTensorMap,
  stock: () => Output,
  attrs?: tf.NamedAttrMap,
): Output {
  return hasKernel(name) ? runKernel<Output>(name, inputs, attrs) : tf.tidy(stock);
}

interface Differentiable {
  value: tf.Tensor;
  /** All other tensors of the forward pass are gone by the time of `backward`. */
  keep: tf.Tensor[];
  /** One gradient for each input. */
  backward(dy: tf.Tensor, kept: tf.Tensor[]): tf.Tensor[];
}

/** One node on the tape, with a gradient of our own. */
export function differentiable(inputs: tf.Tensor[], forward: () => Differentiable): tf.Tensor {
  return tf.customGrad((...args) => {
    const { value, keep, backward } = forward();
    (args.at(-1) as tf.GradSaveFunc)(keep);
    return { value, gradFunc: backward };
  })(...inputs);
}
