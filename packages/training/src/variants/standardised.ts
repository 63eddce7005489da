import * as tf from '@tensorflow/tfjs-core';
import { channelSum } from '../ops/channels.ts';
import { PLAIN, type Product } from '../ops/product.ts';
import type { MaskedKernel } from '../sparse/masked-kernel.ts';
import { FILTER_NORM, NORM_EPSILON } from './bake.ts';

/** FedMef's normalised sparse convolution: ŵ = γ · (w − mean w) / (‖w − mean w‖ + ε), over a filter's active weights. */
export function standardised(masked?: MaskedKernel): Product {
  const inner = masked?.product ?? PLAIN;
  const spread = (values: tf.Tensor): tf.Tensor => masked?.spread(values) ?? values;
  const take = (whole: tf.Tensor): tf.Tensor => masked?.take(whole) ?? whole;
  const centred = (x: tf.Tensor, mask: tf.Tensor): tf.Tensor =>
    tf.mul(tf.sub(x, tf.div(channelSum(x), tf.maximum(channelSum(mask), 1))), mask);
  const own = 3;
  return {
    prepare(values) {
      const mask = spread(tf.onesLike(values));
      const offsets = centred(spread(values), mask);
      const length = tf.sqrt(channelSum(tf.square(offsets)));
      const filters = tf.mul(offsets, tf.div(FILTER_NORM, tf.add(length, NORM_EPSILON)));
      return [mask, offsets, length, ...inner.prepare(take(filters))];
    },
    forward: (x, forms, bias, relu) => inner.forward(x, forms.slice(own), bias, relu),
    inputGradient: (dz, forms, shape) => inner.inputGradient(dz, forms.slice(own), shape),
    weightGradient(x, dz, [mask, offsets, length, ...forms]) {
      const gradient = spread(inner.weightGradient(x, dz, forms));
      const padded = tf.add(length, NORM_EPSILON);
      const along = tf.div(
        channelSum(tf.mul(gradient, offsets)),
        tf.mul(padded, tf.maximum(length, NORM_EPSILON)),
      );
      // A filter with one active weight is 0 whatever that is, and centring gives it no gradient.
      return take(
        centred(tf.mul(tf.sub(gradient, tf.mul(offsets, along)), tf.div(FILTER_NORM, padded)), mask),
      );
    },
  };
}
