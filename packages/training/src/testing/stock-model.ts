import type { ModelSpec } from '@tabflock/core';
import * as tfl from '@tensorflow/tfjs-layers';
import { planModel } from '../models/built-in.ts';

/** A built-in model made of stock layers, with the same weight names. It ends in logits. */
export function stockModel(spec: ModelSpec): tfl.Sequential {
  const layers = planModel(spec).layers.flatMap((layer): tfl.layers.Layer[] => {
    if (layer.kind === 'flatten') return [tfl.layers.flatten()];
    if (layer.kind === 'pool') return [tfl.layers.maxPooling2d({ poolSize: 2 })];
    const { name } = layer;
    if (layer.kind === 'norm')
      return [tfl.layers.batchNormalization({ name, momentum: 0.9 }), tfl.layers.reLU()];
    const activation = layer.relu ? 'relu' : 'linear';
    return layer.kind === 'dense'
      ? [tfl.layers.dense({ name, units: layer.units, activation })]
      : [tfl.layers.conv2d({ name, filters: layer.filters, kernelSize: 3, padding: 'same', activation })];
  });
  return tfl.sequential({ layers: [tfl.layers.inputLayer({ inputShape: spec.shape }), ...layers] });
}
