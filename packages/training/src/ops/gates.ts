import { type GatedColumn, gateOfEachInput } from '@tabflock/core';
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

/** Repeats each column's gates for all its features. */
export function spreadGates(gates: tf.Tensor, columns?: GatedColumn[]): tf.Tensor {
  if (!columns) return gates;
  const owners = gateOfEachInput({ columns, shape: gates.shape });
  const pick = (from: tf.Tensor, indices: number[]): tf.Tensor =>
    tf.gather(from, tf.tensor1d(indices, 'int32'), 1);
  return differentiable([gates], () => ({
    value: pick(gates, owners),
    keep: [],
    // A column's features are adjacent, so their sum is a difference of running sums.
    backward(dy) {
      const lasts = owners.flatMap((owner, i) => (owners[i + 1] === owner ? [] : i));
      const firsts = lasts.map((last, gate) => last + 1 - columns[gate].features);
      return [tf.sub(pick(tf.cumsum(dy, 1), lasts), pick(tf.cumsum(dy, 1, true), firsts))];
    },
  }));
}
