// Xu, He, Cheng, Wang and Cheng, "Towards Fully Sparse Training": 2:4 masks, and half a weight gradient.

import type { VariantOf } from '@tabflock/core';
import { TWO_OF_FOUR } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { fusedOr, runKernel } from '../ops/kernel.ts';
import { SAME_SIZE } from '../ops/layers.ts';
import { PLAIN, type Product } from '../ops/product.ts';

/** Entry (i, j) is 1 where j comes before i, and so wins a tie. */
const EARLIER = [0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 0, 1, 1, 1, 0];

function alongRows(matrix: tf.Tensor): tf.Tensor {
  const [height, width] = matrix.shape;
  const groups = tf.reshape(
    tf.pad(matrix, [
      [0, 0],
      [0, -width & 3],
    ]),
    [-1, 4],
  );
  const lead = tf.sub(tf.expandDims(tf.abs(groups), 1), tf.expandDims(tf.abs(groups), 2));
  const beaten = tf.step(tf.add(tf.sign(lead), tf.tensor(EARLIER, [1, 4, 4])));
  const kept = tf.mul(groups, tf.step(tf.sub(2, tf.sum(beaten, 2))));
  return tf.slice(tf.reshape(kept, [height, -1]), [0, 0], [height, width]);
}

export function twoOfFour(x: tf.Tensor, along: 'inputs' | 'outputs'): tf.Tensor {
  const [channels, outputs] = x.shape.slice(-2);
  const stock = (): tf.Tensor => {
    if (along === 'outputs') return tf.reshape(alongRows(tf.reshape(x, [-1, outputs])), x.shape);
    const turned = tf.transpose(tf.reshape(x, [-1, channels, outputs]));
    return tf.reshape(
      tf.transpose(tf.reshape(alongRows(tf.reshape(turned, [outputs, -1])), turned.shape)),
      x.shape,
    );
  };
  return fusedOr(TWO_OF_FOUR, { x }, stock, { along });
}

/** Reads every second column of the input. With `restore`, it also stands in for its neighbour. */
function halvedGradient(x: tf.Tensor, dz: tf.Tensor, filterShape: number[], restore: boolean): tf.Tensor {
  const [examples, height, width, channels] = dz.shape;
  const even =
    width % 2 === 0
      ? dz
      : tf.pad(dz, [
          [0, 0],
          [0, 0],
          [0, 1],
          [0, 0],
        ]);
  const pairs = tf.reshape(even, [-1, 2 * channels]);
  const column = (which: number): tf.Tensor => tf.slice(pairs, [0, which * channels], [-1, channels]);
  const dy = tf.reshape(restore ? tf.add(column(0), column(1)) : column(0), [examples, height, -1, channels]);
  // Spelt out, because for a single number TensorFlow.js takes both strides to be the first.
  const margin = Array<number>(2).fill((filterShape[0] - 1) / 2);
  const attrs = {
    ...SAME_SIZE,
    strides: [1, 2],
    pad: [[0, 0], margin, margin, [0, 0]],
    filterShape,
  };
  return runKernel(tf.Conv2DBackpropFilter, { x, dy }, attrs);
}

/** The gradient goes to every weight, pruned or not, and the pruned ones are pulled towards 0. */
export function twoFourProduct({ masks, weightGradient, maskDecay }: VariantOf<'two-four'>): Product {
  return {
    prepare: (kernel) => [masks === 'none' ? kernel : twoOfFour(kernel, 'inputs'), kernel],
    forward: PLAIN.forward,
    inputGradient: (dz, [pruned, whole], shape) =>
      PLAIN.inputGradient(dz, [masks === 'both' ? twoOfFour(whole, 'outputs') : pruned], shape),
    weightGradient(x, dz, [pruned, whole]) {
      const gradient =
        x.rank === 2 || weightGradient === 'exact'
          ? PLAIN.weightGradient(x, dz, [whole])
          : halvedGradient(x, dz, whole.shape, weightGradient === 'restored');
      return masks === 'none' || maskDecay === 0
        ? gradient
        : tf.add(gradient, tf.mul(tf.sub(whole, pruned), maskDecay));
    },
  };
}
