// TensorFlow.js fills every weight as it builds a layer. Training takes its kernels from each pass instead, so
// here they get a shape and no memory, and a model of any size can be built in order to be measured.

import { elementCount, InputError } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { initializers, layers } from '@tensorflow/tfjs-layers';
import { MAX_WEIGHTS } from '../models/size-limits.ts';

type AddWeight = (
  name: string,
  shape: number[],
  dtype: unknown,
  initializer: unknown,
  ...rest: unknown[]
) => unknown;

function hollow(shape: number[]): tf.Tensor {
  const dataId = tf.backend().write(new Float32Array(1), [], 'float32');
  return tf.engine().makeTensorFromTensorInfo({ dataId, shape, dtype: 'float32' });
}

/**
 * `build` must make its layers before its first `await`. A kernel has to be written before it is read. Once the
 * weights are over the limit, all the rest are hollow too, and the model is good only for counting them.
 */
export function withHollowKernels<Result>(build: () => Result): Result {
  const prototype = layers.Layer.prototype as unknown as { addWeight: AddWeight };
  const stock = prototype.addWeight;
  const initializer = Object.assign(initializers.zeros(), { apply: hollow });
  let weights = 0;
  prototype.addWeight = function (name, shape, dtype, own, ...rest) {
    if (!shape.every((extent) => Number.isInteger(extent) && extent >= 0))
      throw new InputError(`a layer's ${name} would have the shape ${shape.map(String).join('×')}`);
    weights += elementCount(shape);
    const isHollow = shape.length > 1 || weights > MAX_WEIGHTS;
    return stock.call(this, name, shape, dtype, isHollow ? initializer : own, ...rest);
  };
  try {
    return build();
  } finally {
    prototype.addWeight = stock;
  }
}
