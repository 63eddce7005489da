import { CHANNEL_SUM, RELU_GRAD } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { fusedOr } from './kernel.ts';

/** Sums over every axis but the last. */
export function channelSum(x: tf.Tensor): tf.Tensor {
  return fusedOr(CHANNEL_SUM, { x }, () => tf.sum(tf.reshape(x, [-1, x.shape[x.rank - 1]]), 0));
}

export function reluGradient(dy: tf.Tensor, y: tf.Tensor): tf.Tensor {
  return fusedOr(RELU_GRAD, { dy, y }, () => tf.mul(dy, tf.step(y)));
}
