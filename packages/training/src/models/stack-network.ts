import * as tf from '@tensorflow/tfjs-core';
import { normaliseBatch, normaliseWith } from '../ops/batch-norm.ts';
import { conv, dense, flatten, poolRelu } from '../ops/layers.ts';
import { type Layer, MOMENTUM, type ModelPlan } from './built-in.ts';
import type { ForwardPass, Network } from './network.ts';

function applyNorm(x: tf.Tensor, name: string, { tensors, training }: ForwardPass): tf.Tensor {
  const scale = tensors[`${name}/scale`];
  const shift = tensors[`${name}/bias`];
  if (training) {
    const { y, mean, variance } = normaliseBatch(x, scale, shift);
    training.observe(`${name}/mean`, mean);
    training.observe(`${name}/variance`, variance);
    return y;
  }
  // Aggregating compressed or reweighted updates can push a running variance below zero.
  const variance = tf.relu(tensors[`${name}/variance`]);
  return normaliseWith({ x, scale, shift, mean: tensors[`${name}/mean`], variance })[0];
}

function applyLayer(x: tf.Tensor, layer: Layer, pass: ForwardPass): tf.Tensor {
  const weightsOf = (name: string, outputs: number): [tf.Tensor, tf.Tensor] => [
    pass.tensors[`${name}/kernel`],
    pass.tensors[`${name}/bias`] ?? tf.zeros([outputs]),
  ];
  switch (layer.kind) {
    case 'dense':
      return dense(x, ...weightsOf(layer.name, layer.units), layer.relu);
    case 'conv':
      return conv(x, ...weightsOf(layer.name, layer.filters));
    case 'norm':
      return applyNorm(x, layer.name, pass);
    case 'pool':
      return poolRelu(x);
    case 'flatten':
      return flatten(x);
  }
}

export function stackNetwork({ layers, ...shape }: ModelPlan): Network {
  return {
    ...shape,
    momentumOf: () => MOMENTUM,
    logits: (batch, pass) => layers.reduce((x, layer) => applyLayer(x, layer, pass), batch),
  };
}
