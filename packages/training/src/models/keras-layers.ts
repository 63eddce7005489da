// The built-in models as stock layers, for exports, and for the one that has no kernels of its own.

import { InputError, type ModelSpec } from '@tabflock/core';
import type { Base, JsonObject, LayerJson } from '../imported/base.ts';
import { CONV_SIZE, type Layer, MOMENTUM, planModel } from './built-in.ts';

export const layer = (class_name: string, name: string, config: JsonObject = {}): LayerJson => ({
  class_name,
  config: { name, ...config },
});

export function sequential({ name, shape, classes }: ModelSpec, layers: LayerJson[]): Base {
  const input = layer('InputLayer', 'input', { batch_input_shape: [null, ...shape], dtype: 'float32' });
  const end = classes.length > 0 ? [layer('Activation', 'probabilities', { activation: 'softmax' })] : [];
  const topology = layer('Sequential', name.replace('-', '_'), { layers: [input, ...layers, ...end] });
  return { topology, pixelRange: [0, 1], endsInProbabilities: false, weights: [] };
}

function stockLayers(own: Layer, index: number | string): LayerJson[] {
  const pool = [
    layer('Activation', `relu${index}`, { activation: 'relu' }),
    layer('MaxPooling2D', `pool${index}`, { pool_size: [2, 2], strides: [2, 2] }),
  ];
  switch (own.kind) {
    case 'flatten':
      return [layer('Flatten', `flatten${index}`)];
    // Its gates are folded into the next kernel.
    case 'select':
      return [];
    case 'pool':
      return pool;
    case 'norm':
      return [layer('BatchNormalization', own.name, { momentum: MOMENTUM }), ...pool];
    case 'dense':
      return [
        layer('Dense', own.name, {
          units: own.units,
          use_bias: own.bias ?? true,
          activation: own.relu ? 'relu' : 'linear',
        }),
      ];
    case 'conv': {
      const { name, filters, size = CONV_SIZE, bias = true } = own;
      return [layer('Conv2D', name, { filters, kernel_size: [size, size], padding: 'same', use_bias: bias })];
    }
  }
}

/** `prefix` keeps the names of one branch apart from another's. */
export function asStockLayers(layers: Layer[], { shape }: ModelSpec, prefix = ''): LayerJson[] {
  // Stock TensorFlow.js refuses to flatten what is flat.
  return layers.flatMap((own, index) =>
    own.kind === 'flatten' && shape.length === 1 ? [] : stockLayers(own, prefix + index),
  );
}

export const EMBEDDING_WIDTH = 16;

export const embeddingLayer = ({ classes }: ModelSpec): LayerJson =>
  layer('Embedding', 'embedding', { input_dim: classes.length, output_dim: EMBEDDING_WIDTH });

export function refuseAllButText({ schema }: ModelSpec): void {
  if (schema?.kind !== 'text') throw new InputError('The model char-lstm needs text. Try mlp.');
}

export function builtInBase(spec: ModelSpec): Base {
  if (spec.name !== 'char-lstm') return sequential(spec, asStockLayers(planModel(spec).layers, spec));
  refuseAllButText(spec);
  return sequential(spec, [
    embeddingLayer(spec),
    layer('LSTM', 'lstm', {
      units: 64,
      activation: 'tanh',
      recurrent_activation: 'sigmoid',
      implementation: 2,
    }),
    layer('Dense', 'dense', { units: spec.classes.length }),
  ]);
}
