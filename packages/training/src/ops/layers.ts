// The layers of the built-in models. `tf.fused` has the same forward kernels, but always computes the
// gradient of every input; a registered gradient is lazy, so none is computed for the images.
import { BLOCK_POOL } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { channelSum, reluGradient } from './channels.ts';
import { runKernel } from './kernel.ts';

export const SAME_SIZE = { strides: 1, pad: 'same', dataFormat: 'NHWC', dilations: 1 };

export function dense(x: tf.Tensor, kernel: tf.Tensor, bias: tf.Tensor, relu: boolean): tf.Tensor {
  const attrs = { transposeA: false, transposeB: false, activation: relu ? 'relu' : 'linear' };
  return runKernel(tf._FusedMatMul, { a: x, b: kernel, bias }, attrs);
}

export function conv(x: tf.Tensor, filter: tf.Tensor, bias: tf.Tensor): tf.Tensor {
  return runKernel(tf.FusedConv2D, { x, filter, bias }, { ...SAME_SIZE, activation: 'linear' });
}

/** ReLU and a max pool commute, and this way round the ReLU has a quarter of the work. */
export function poolRelu(x: tf.Tensor): tf.Tensor {
  return tf.customGrad((...args) => {
    const pooled = runKernel(tf.MaxPool, { x }, BLOCK_POOL);
    (args.at(-1) as tf.GradSaveFunc)([x, pooled]);
    return {
      value: tf.relu(pooled),
      gradFunc: (dy, [input, output]) =>
        runKernel(tf.MaxPoolGrad, { dy: reluGradient(dy, output), input, output }, BLOCK_POOL),
    };
  })(x);
}

export function flatten(x: tf.Tensor): tf.Tensor {
  return tf.reshape(x, [x.shape[0], -1]);
}

const GRADIENTS: tf.GradConfig[] = [
  {
    kernelName: tf._FusedMatMul,
    inputsToSave: ['a', 'b'],
    outputsToSave: [true],
    gradFunc(dy, [a, b, y], attrs) {
      const dz = attrs.activation === 'relu' ? reluGradient(dy as tf.Tensor, y) : (dy as tf.Tensor);
      return {
        a: () => tf.matMul(dz, b, false, true),
        b: () => tf.matMul(a, dz, true, false),
        bias: () => channelSum(dz),
      };
    },
  },
  {
    kernelName: tf.FusedConv2D,
    inputsToSave: ['x', 'filter'],
    gradFunc(dy, [x, filter]) {
      const dz = dy as tf.Tensor;
      return {
        x: () => runKernel(tf.Conv2DBackpropInput, { dy: dz, filter }, { ...SAME_SIZE, inputShape: x.shape }),
        filter: () =>
          runKernel(tf.Conv2DBackpropFilter, { x, dy: dz }, { ...SAME_SIZE, filterShape: filter.shape }),
        bias: () => channelSum(dz),
      };
    },
  },
  // tfjs-core alone registers no gradients. tfjs-layers brings an equivalent of this one with it.
  {
    kernelName: tf.Reshape,
    inputsToSave: ['x'],
    gradFunc: (dy, [x]) => ({ x: () => tf.reshape(dy as tf.Tensor, x.shape) }),
  },
];

for (const gradient of GRADIENTS) if (!tf.getGradient(gradient.kernelName)) tf.registerGradient(gradient);
