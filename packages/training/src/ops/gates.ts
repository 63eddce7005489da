import * as tf from '@tensorflow/tfjs-core';
import { channelSum, reluGradient } from './channels.ts';
import { differentiable } from './kernel.ts';

const productOf = (rows: tf.Tensor[], like: tf.Tensor): tf.Tensor =>
  rows.length > 0 ? rows.reduce((a, b) => tf.mul(a, b)) : tf.onesLike(like);

/** Multiplies each channel by all its gates, which are the rows of `gates`. That equals gating its weights and bias. */
export function gated(x: tf.Tensor, gates: tf.Tensor, relu: boolean): tf.Tensor {
  return differentiable([x, gates], () => {
    const rows = tf.unstack(gates);
    const scaled = tf.mul(x, productOf(rows, rows[0]));
    const value = relu ? tf.relu(scaled) : scaled;
    return {
      value,
      keep: [x, value, ...rows],
      backward(dy, [input, y, ...kept]) {
        const dz = relu ? reluGradient(dy, y) : dy;
        const dProduct = channelSum(tf.mul(dz, input));
        // Multiplied out, since a gate may be 0 and cannot be divided by.
        const dGates = kept.map((row, i) => tf.mul(dProduct, productOf(kept.toSpliced(i, 1), row)));
        return [tf.mul(dz, productOf(kept, kept[0])), tf.stack(dGates)];
      },
    };
  });
}
