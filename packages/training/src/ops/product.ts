import * as tf from '@tensorflow/tfjs-core';
import { channelSum, reluGradient } from './channels.ts';
import { differentiable, runKernel } from './kernel.ts';
import { conv, dense, SAME_SIZE } from './layers.ts';

/** A way to compute the three products of a dense layer or a convolution. Only a dense one is given `relu`. */
export interface Product {
  /** Turns the layer's tensor into the forms that the others take. */
  prepare(kernel: tf.Tensor): tf.Tensor[];
  forward(x: tf.Tensor, forms: tf.Tensor[], bias: tf.Tensor, relu: boolean): tf.Tensor;
  inputGradient(dz: tf.Tensor, forms: tf.Tensor[], inputShape: number[]): tf.Tensor;
  /** In the shape of the layer's tensor. */
  weightGradient(x: tf.Tensor, dz: tf.Tensor, forms: tf.Tensor[]): tf.Tensor;
}

export const PLAIN: Product = {
  prepare: (kernel) => [kernel],
  forward: (x, [kernel], bias, relu) => (x.rank === 2 ? dense(x, kernel, bias, relu) : conv(x, kernel, bias)),
  inputGradient: (dz, [filter], inputShape) =>
    dz.rank === 2
      ? tf.matMul(dz, filter, false, true)
      : runKernel(tf.Conv2DBackpropInput, { dy: dz, filter }, { ...SAME_SIZE, inputShape }),
  weightGradient: (x, dz, [{ shape }]) =>
    x.rank === 2
      ? tf.matMul(x, dz, true, false)
      : runKernel(tf.Conv2DBackpropFilter, { x, dy: dz }, { ...SAME_SIZE, filterShape: shape }),
};

/** A layer on the tape. The first needs no gradient for its input. */
export function affine(
  product: Product,
  [x, kernel, bias]: tf.Tensor[],
  { relu, isFirst }: { relu: boolean; isFirst: boolean },
): tf.Tensor {
  return differentiable(isFirst ? [kernel, bias] : [kernel, bias, x], () => {
    const prepared = product.prepare(kernel);
    const value = product.forward(x, prepared, bias, relu);
    return {
      value,
      keep: [x, value, ...prepared],
      backward(dy, [input, y, ...forms]) {
        const dz = relu ? reluGradient(dy, y) : dy;
        const own = [product.weightGradient(input, dz, forms), channelSum(dz)];
        return isFirst ? own : [...own, product.inputGradient(dz, forms, input.shape)];
      },
    };
  });
}
