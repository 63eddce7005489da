// Patches to TensorFlow.js's layers, without which they train wrongly, unrepeatably or not at all.

import { bitsAt } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import type { LayersModel, layers } from '@tensorflow/tfjs-layers';

/** Private fields of TensorFlow.js's layers. */
interface Internals {
  layers?: layers.Layer[];
  layer?: layers.Layer;
  forwardLayer?: layers.Layer;
  backwardLayer?: layers.Layer;
  cell?: layers.Layer;
  cells?: layers.Layer[];
  dilationRate?: number[];
  seed?: number;
  momentum?: number;
  dropoutFunc?: (x: tf.Tensor, rate: number) => tf.Tensor;
}

export const internalsOf = (layer: layers.Layer): Internals => layer as unknown as Internals;

/** Every layer once, with those inside nested models, wrappers and recurrent layers. */
export function allLayers(model: LayersModel): layers.Layer[] {
  const found = new Set<layers.Layer>([model]);
  for (const parent of found) {
    const { layers = [], cells = [], layer, forwardLayer, backwardLayer, cell } = internalsOf(parent);
    for (const child of [...layers, ...cells, layer, forwardLayer, backwardLayer, cell])
      if (child) found.add(child);
  }
  return [...found];
}

/** Puts `rate − 1` zeros between a filter's taps along each of its first axes. */
function spread(filter: tf.Tensor, rates: number[]): tf.Tensor {
  return rates.reduce((tensor, rate, axis) => {
    const resized = (extent: number): number[] => tensor.shape.with(axis, extent);
    const apart = tf.expandDims(tensor, axis + 1);
    const padded = tf.pad(
      apart,
      apart.shape.map((_, i): [number, number] => [0, i === axis + 1 ? rate - 1 : 0]),
    );
    const taps = tensor.shape[axis];
    return tf.slice(tf.reshape(padded, resized(taps * rate)), 0, resized((taps - 1) * rate + 1));
  }, filter);
}

/** TensorFlow.js cannot differentiate a dilated convolution, but it can one with a spread-out filter. */
export function undilate(layer: layers.Layer): void {
  const internals = internalsOf(layer);
  const rates = internals.dilationRate;
  if (!rates?.some((rate) => rate > 1)) return;
  const [filter] = layer.weights;
  const [read, call] = [filter.read.bind(filter), layer.call.bind(layer)];
  layer.call = (inputs, options) => {
    filter.read = () => spread(read(), rates);
    internals.dilationRate = rates.map(() => 1);
    try {
      return call(inputs, options);
    } finally {
      filter.read = read;
      internals.dilationRate = rates;
    }
  };
}

/** As in Keras, a frozen batch norm uses its running statistics in training too. */
export function keepInInference(layer: layers.Layer): void {
  const call = layer.call.bind(layer);
  layer.call = (inputs, options) => call(inputs, { ...options, training: false });
}

/** Makes the dropout of one step follow from `key`. */
export function seedDropout(all: layers.Layer[], key: number): void {
  let draws = 0;
  const nextSeed = (): number => (bitsAt(key, draws++) >>> 1) + 1;
  for (const layer of all) {
    const internals = internalsOf(layer);
    if ('dropoutFunc' in internals)
      internals.dropoutFunc = (x, rate) => tf.dropout(x, rate, undefined, nextSeed());
    else if ('seed' in internals) internals.seed = nextSeed();
  }
}
