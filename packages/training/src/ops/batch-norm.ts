// Batch norm over the last axis, then ReLU and a 2×2 max pool.
import { BLOCK_POOL, CHANNEL_MOMENTS, NORMALISE_POOL, NORMALISE_POOL_GRAD } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { channelSum, reluGradient } from './channels.ts';
import { fusedOr, runKernel } from './kernel.ts';

/** Keras's default. */
const EPSILON = 1e-3;

type Tensors<Name extends string> = Record<Name, tf.Tensor>;

const valuesPerChannel = (x: tf.Tensor): number => x.size / x.shape[x.rank - 1];
const inverseDeviationOf = (variance: tf.Tensor): tf.Tensor => tf.rsqrt(tf.add(variance, EPSILON));
/** 1 or −1, and never 0. */
const signOf = (x: tf.Tensor): tf.Tensor => tf.sub(1, tf.mul(2, tf.step(tf.neg(x))));

function moments(x: tf.Tensor): tf.Tensor[] {
  return fusedOr(CHANNEL_MOMENTS, { x }, () => {
    const mean = tf.div(channelSum(x), valuesPerChannel(x));
    return [mean, tf.div(channelSum(tf.squaredDifference(x, mean)), valuesPerChannel(x))];
  });
}

/** The result, and the value of `x` behind each of its elements. */
export function normaliseWith(inputs: Tensors<'x' | 'scale' | 'shift' | 'mean' | 'variance'>): tf.Tensor[] {
  const { x, scale, shift, mean, variance } = inputs;
  const factor = tf.mul(scale, inverseDeviationOf(variance));
  return fusedOr(NORMALISE_POOL, { x, mean, factor, shift }, () => {
    const sign = signOf(factor);
    const picked = tf.mul(runKernel(tf.MaxPool, { x: tf.mul(x, sign) }, BLOCK_POOL), sign);
    return [tf.relu(tf.add(tf.mul(tf.sub(picked, mean), factor), shift)), picked];
  });
}

function gradients(
  inputs: Tensors<'dy' | 'y' | 'picked' | 'x' | 'mean' | 'inverseDeviation' | 'scale'>,
): tf.Tensor[] {
  return fusedOr(NORMALISE_POOL_GRAD, inputs, () => {
    const { dy, y, picked, x, mean, inverseDeviation, scale } = inputs;
    const sign = signOf(scale);
    const pooling = { dy: reluGradient(dy, y), input: tf.mul(x, sign), output: tf.mul(picked, sign) };
    const dz = runKernel(tf.MaxPoolGrad, pooling, BLOCK_POOL);
    const normalised = tf.mul(tf.sub(x, mean), inverseDeviation);
    const dShift = channelSum(dz);
    const dScale = channelSum(tf.mul(dz, normalised));
    const centred = tf.sub(dz, tf.div(dShift, valuesPerChannel(x)));
    const projection = tf.mul(normalised, tf.div(dScale, valuesPerChannel(x)));
    return [tf.mul(tf.sub(centred, projection), tf.mul(scale, inverseDeviation)), dScale, dShift];
  });
}

/** Normalises with the batch's own moments. The gradient of `y` includes the paths through them. */
export function normaliseBatch(
  x: tf.Tensor,
  scale: tf.Tensor,
  shift: tf.Tensor,
): Tensors<'y' | 'mean' | 'variance'> {
  const [mean, variance] = moments(x);
  const y = tf.customGrad((...args) => {
    const [value, picked] = normaliseWith({ x, scale, shift, mean, variance });
    (args.at(-1) as tf.GradSaveFunc)([value, picked, x, scale, mean, variance]);
    return {
      value,
      gradFunc: (dy, [y, picked, x, scale, mean, variance]) =>
        gradients({ dy, y, picked, x, scale, mean, inverseDeviation: inverseDeviationOf(variance) }),
    };
  })(x, scale, shift);
  return { y, mean, variance };
}
