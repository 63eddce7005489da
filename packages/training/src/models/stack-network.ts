import { INPUT_GATES } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { normaliseBatch, normaliseWith } from '../ops/batch-norm.ts';
import { gated, spreadGates } from '../ops/gates.ts';
import { flatten, poolRelu } from '../ops/layers.ts';
import { affine, PLAIN, type Product } from '../ops/product.ts';
import {
  isKernelLayer,
  type KernelLayer,
  type Layer,
  MOMENTUM,
  type ModelPlan,
  widthOf,
} from './built-in.ts';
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

/** How a variant computes the products of a kernel, where not in the usual way. */
export type Style = (kernel: string) => Product | undefined;

function applyKernel(
  x: tf.Tensor,
  layer: KernelLayer,
  pass: ForwardPass,
  isFirst: boolean,
  style?: Style,
): tf.Tensor {
  const { tensors, training } = pass;
  const name = `${layer.name}/kernel`;
  const bias = tensors[`${layer.name}/bias`] ?? tf.zeros([widthOf(layer)]);
  const gates = tensors[`${layer.name}/gate`];
  const wantsRelu = layer.kind === 'dense' && layer.relu;
  const relu = wantsRelu && !gates;
  const product = training && (training.probing?.(name) ?? training.masked?.[name]?.product ?? style?.(name));
  const y = product
    ? affine(product, [x, tensors[name], bias], { relu, isFirst })
    : PLAIN.forward(x, [tensors[name]], bias, relu);
  return gates ? gated(y, gates, wantsRelu) : y;
}

/** `x` is the batch itself if `fromStart`, and then gets no gradient. */
export function applyLayers(
  x: tf.Tensor,
  layers: Layer[],
  pass: ForwardPass,
  fromStart: boolean,
  style?: Style,
): tf.Tensor {
  const first = fromStart && layers.find((layer) => isKernelLayer(layer) || layer.kind === 'select');
  return layers.reduce((input, layer) => {
    if (isKernelLayer(layer)) return applyKernel(input, layer, pass, layer === first, style);
    if (layer.kind === 'norm') return applyNorm(input, layer.name, pass);
    if (layer.kind === 'select')
      return gated(input, spreadGates(pass.tensors[INPUT_GATES], layer.columns), false);
    return layer.kind === 'pool' ? poolRelu(input) : flatten(input);
  }, x);
}

export function stackNetwork({ layers, ...shape }: ModelPlan, style?: Style): Network {
  return {
    ...shape,
    momentumOf: () => MOMENTUM,
    logits: (batch, pass) => applyLayers(batch, layers, pass, true, style),
  };
}
