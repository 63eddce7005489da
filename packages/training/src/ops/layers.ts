// The layers of the built-in models. `tf.fused` has the same forward kernels, but always computes the
// gradient of every input; a registered gradient is lazy, so none is computed for the images.
import * as tf from '@tensorflow/tfjs-core';
import { channelSum, reluGradient } from './channels.ts';
import { runKernel } from './kernel.ts';

const SAME_SIZE = { strides: 1, pad: 'same', dataFormat: 'NHWC', dilations: 1 };

export function dense(x: tf.Tensor, kernel: tf.Tensor, bias: tf.Tensor, relu: boolean): tf.Tensor {
  const attrs = { transposeA: false, transposeB: false, activation: relu ? 'relu' : 'linear' };
  return runKernel(tf._FusedMatMul, { a: x, b: kernel, bias }, attrs);
}

export function conv(x: tf.Tensor, filter: tf.Tensor, bias: tf.Tensor, relu: boolean): tf.Tensor {
  return runKernel(
    tf.FusedConv2D,
    { x, filter, bias },
    { ...SAME_SIZE, activation: relu ? 'relu' : 'linear' },
  );
}

export function maxPool(x: tf.Tensor, size: number): tf.Tensor {
  return runKernel(tf.MaxPool, { x }, { filterSize: size, strides: size, pad: 'valid' });
}

export function flatten(x: tf.Tensor): tf.Tensor {
  return tf.reshape(x, [x.shape[0], -1]);
}

function beforeActivation(dy: tf.Tensor, y: tf.Tensor, { activation }: tf.NamedAttrMap): tf.Tensor {
  return activation === 'relu' ? reluGradient(dy, y) : dy;
}

const GRADIENTS: tf.GradConfig[] = [
  {
    kernelName: tf._FusedMatMul,
    inputsToSave: ['a', 'b'],
    outputsToSave: [true],
    gradFunc(dy, [a, b, y], attrs) {
      const dz = beforeActivation(dy as tf.Tensor, y, attrs);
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
    outputsToSave: [true],
    gradFunc(dy, [x, filter, y], attrs) {
      const dz = beforeActivation(dy as tf.Tensor, y, attrs);
      return {
        x: () => runKernel(tf.Conv2DBackpropInput, { dy: dz, filter }, { ...SAME_SIZE, inputShape: x.shape }),
        filter: () =>
          runKernel(tf.Conv2DBackpropFilter, { x, dy: dz }, { ...SAME_SIZE, filterShape: filter.shape }),
        bias: () => channelSum(dz),
      };
    },
  },
  // tfjs-core alone registers no gradients. tfjs-layers brings equivalents of these two with it.
  {
    kernelName: tf.MaxPool,
    inputsToSave: ['x'],
    outputsToSave: [true],
    gradFunc: (dy, [input, output], attrs) => ({
      x: () => runKernel(tf.MaxPoolGrad, { dy: dy as tf.Tensor, input, output }, attrs),
    }),
  },
  {
    kernelName: tf.Reshape,
    inputsToSave: ['x'],
    gradFunc: (dy, [x]) => ({ x: () => tf.reshape(dy as tf.Tensor, x.shape) }),
  },
];

for (const gradient of GRADIENTS) if (!tf.getGradient(gradient.kernelName)) tf.registerGradient(gradient);
