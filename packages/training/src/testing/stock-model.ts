import type { ModelSpec } from '@tabflock/core';
import { layers, type Sequential, sequential } from '@tensorflow/tfjs-layers';
import { type Layer, planModel } from '../models/built-in.ts';

function stockLayers(layer: Layer, next?: Layer): layers.Layer[] {
  const pool = (): layers.Layer => layers.maxPooling2d({ poolSize: 2 });
  switch (layer.kind) {
    case 'select':
      throw new Error('no stock layer selects inputs');
    case 'flatten':
      return [layers.flatten()];
    case 'pool':
      return [pool()];
    case 'norm':
      return [layers.batchNormalization({ name: layer.name, momentum: 0.9 }), layers.reLU(), pool()];
    case 'dense':
      return [
        layers.dense({
          name: layer.name,
          units: layer.units,
          useBias: layer.bias,
          activation: layer.relu ? 'relu' : 'linear',
        }),
      ];
    case 'conv': {
      const activation = next?.kind === 'pool' ? 'relu' : 'linear';
      return [
        layers.conv2d({
          name: layer.name,
          filters: layer.filters,
          kernelSize: layer.size ?? 3,
          useBias: layer.bias,
          padding: 'same',
          activation,
        }),
      ];
    }
  }
}

/** A built-in model made of stock layers, with the same layer names. It ends in logits. */
export function stockModel(spec: ModelSpec): Sequential {
  const stack = planModel(spec).layers.flatMap((layer, i, all) => stockLayers(layer, all[i + 1]));
  return sequential({ layers: [layers.inputLayer({ inputShape: spec.shape }), ...stack] });
}
