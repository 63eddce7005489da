// Batch norm over the last axis, followed by ReLU.
import { CHANNEL_MOMENTS, NORMALISE_RELU, NORMALISE_RELU_GRAD } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { channelSum, reluGradient } from './channels.ts';
import { fusedOr } from './kernel.ts';

/** Keras's default. */
const EPSILON = 1e-3;

type Tensors<Name extends string> = Record<Name, tf.Tensor>;

const valuesPerChannel = (x: tf.Tensor): number => x.size / x.shape[x.rank - 1];
const inverseDeviationOf = (variance: tf.Tensor): tf.Tensor => tf.rsqrt(tf.add(variance, EPSILON));

function moments(x: tf.Tensor): tf.Tensor[] {
  return fusedOr(CHANNEL_MOMENTS, { x }, () => {
    const mean = tf.div(channelSum(x), valuesPerChannel(x));
    return [mean, tf.div(channelSum(tf.squaredDifference(x, mean)), valuesPerChannel(x))];
  });
}

export function normaliseWith(inputs: Tensors<'x' | 'scale' | 'shift' | 'mean' | 'variance'>): tf.Tensor {
  const { x, scale, shift, mean, variance } = inputs;
  const factor = tf.mul(scale, inverseDeviationOf(variance));
  return fusedOr(NORMALISE_RELU, { x, mean, factor, shift }, () =>
    tf.relu(tf.add(tf.mul(tf.sub(x, mean), factor), shift)),
  );
}

/** With x̂ the normalised input: dx = scale / deviation · (dz − mean(dz) − x̂ · mean(dz · x̂)). */
function gradients(inputs: Tensors<'dy' | 'y' | 'x' | 'mean' | 'inverseDeviation' | 'scale'>): tf.Tensor[] {
  return fusedOr(NORMALISE_RELU_GRAD, inputs, () => {
    const { dy, y, x, mean, inverseDeviation, scale } = inputs;
    const dz = reluGradient(dy, y);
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
    const value = normaliseWith({ x, scale, shift, mean, variance });
    (args.at(-1) as tf.GradSaveFunc)([value, x, scale, mean, variance]);
    return {
      value,
      gradFunc: (dy, [y, x, scale, mean, variance]) =>
        gradients({ dy, y, x, scale, mean, inverseDeviation: inverseDeviationOf(variance) }),
    };
  })(x, scale, shift);
  return { y, mean, variance };
}
