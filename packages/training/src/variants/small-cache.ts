// FedMef's scaled activation pruning. The tape would hold every activation until the end of the step, so this is one
// node that does its own backward pass. A layer keeps the largest of its inputs, and a ReLU or a pool one bit for each.

import type { VariantOf } from '@tabflock/core';
import { BLOCK_POOL, PACK_LARGEST, PACK_SIGNS, UNPACK_LARGEST, UNPACK_SIGNS } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { isKernelLayer, type KernelLayer, type Layer, widthOf } from '../models/built-in.ts';
import type { ForwardPass } from '../models/network.ts';
import { channelSum, reluGradient } from '../ops/channels.ts';
import { differentiable, fusedOr, hasKernel, runKernel } from '../ops/kernel.ts';
import { flatten } from '../ops/layers.ts';
import { PLAIN } from '../ops/product.ts';
import { standardised } from './standardised.ts';

type Gradients = Record<string, tf.Tensor>;

interface Stage {
  y: tf.Tensor;
  keep: tf.Tensor[];
  /** The gradient of the input, where it is wanted, as `x` among those of the layer's tensors. */
  backward(dy: tf.Tensor, kept: tf.Tensor[]): Gradients;
}

const packSigns = (x: tf.Tensor): tf.Tensor => fusedOr(PACK_SIGNS, { x }, () => tf.step(x));
const unpackSigns = (x: tf.Tensor, shape: number[]): tf.Tensor =>
  fusedOr(UNPACK_SIGNS, { x }, () => tf.clone(x), { shape });

/** A GPU keeps them at full size, and keeps all that tie for the last place. */
function packLargest(x: tf.Tensor, sparsity: number): tf.Tensor[] {
  const count = Math.max(1, Math.floor((1 - sparsity) * x.size + 1e-6));
  if (count === x.size) return [tf.clone(x)];
  if (hasKernel(PACK_LARGEST)) return runKernel<tf.Tensor[]>(PACK_LARGEST, { x }, { count });
  const least = tf.min(tf.topk(tf.reshape(tf.abs(x), [-1]), count).values);
  return [tf.mul(x, tf.cast(tf.greaterEqual(tf.abs(x), least), 'float32'))];
}

const unpackLargest = ([bits, values]: tf.Tensor[], shape: number[]): tf.Tensor =>
  values ? runKernel(UNPACK_LARGEST, { bits, values }, { shape }) : bits;

function poolStage(x: tf.Tensor): Stage {
  const pool = (input: tf.Tensor): tf.Tensor => runKernel(tf.MaxPool, { x: input }, BLOCK_POOL);
  const route = (dy: tf.Tensor, input: tf.Tensor, output: tf.Tensor): tf.Tensor =>
    runKernel(tf.MaxPoolGrad, { dy, input, output }, BLOCK_POOL);
  const { shape } = x;
  const pooled = pool(x);
  return {
    y: tf.relu(pooled),
    keep: [packSigns(route(pooled, x, pooled))],
    backward(dy, [bits]) {
      const picked = unpackSigns(bits, shape);
      const passed = pool(picked);
      return { x: route(reluGradient(dy, passed), picked, passed) };
    },
  };
}

function kernelStage(
  x: tf.Tensor,
  layer: KernelLayer,
  pass: ForwardPass,
  variant: VariantOf<'small-cache'>,
  isFirst: boolean,
): Stage {
  const [kernel, bias] = [`${layer.name}/kernel`, `${layer.name}/bias`];
  const masked = pass.training?.masked?.[kernel];
  const product =
    variant.standardise && layer.kind === 'conv' ? standardised(masked) : (masked?.product ?? PLAIN);
  const relu = layer.kind === 'dense' && layer.relu;
  const forms = product.prepare(pass.tensors[kernel]).map((form) => tf.clone(form));
  const y = product.forward(x, forms, pass.tensors[bias] ?? tf.zeros([widthOf(layer)]), relu);
  const { shape } = x;
  const signs = relu ? [packSigns(y)] : [];
  const [afterSigns, afterForms] = [signs.length, signs.length + forms.length];
  return {
    y,
    keep: [...signs, ...forms, ...packLargest(x, variant.activationSparsity)],
    backward(dy, kept) {
      const dz = relu ? reluGradient(dy, unpackSigns(kept[0], dy.shape)) : dy;
      const own = kept.slice(afterSigns, afterForms);
      return {
        [kernel]: product.weightGradient(unpackLargest(kept.slice(afterForms), shape), dz, own),
        [bias]: channelSum(dz),
        ...(!isFirst && { x: product.inputGradient(dz, own, shape) }),
      };
    },
  };
}

export function withSmallCache(
  batch: tf.Tensor,
  layers: Layer[],
  pass: ForwardPass,
  variant: VariantOf<'small-cache'>,
): tf.Tensor {
  const names = Object.keys(pass.tensors);
  const first = layers.findIndex(isKernelLayer);
  return differentiable(Object.values(pass.tensors), () => {
    const stages: Stage[] = [];
    let x = tf.clone(batch);
    for (const [index, layer] of layers.entries()) {
      const { shape } = x;
      const { y } = tf.tidy(() => {
        if (isKernelLayer(layer)) stages.push(kernelStage(x, layer, pass, variant, index === first));
        else if (layer.kind === 'pool') stages.push(poolStage(x));
        else stages.push({ y: flatten(x), keep: [], backward: (dy) => ({ x: tf.reshape(dy, shape) }) });
        return { y: stages[index].y, keep: stages[index].keep };
      });
      x.dispose();
      x = y;
    }
    return {
      value: x,
      keep: stages.flatMap(({ keep }) => keep),
      backward(dy, kept) {
        const gradients: Gradients = { x: tf.clone(dy) };
        let end = kept.length;
        for (const { keep, backward } of stages.slice(first).reverse()) {
          const flowing = gradients.x;
          const own = kept.slice(end - keep.length, end);
          end -= keep.length;
          Object.assign(
            gradients,
            tf.tidy(() => backward(flowing, own)),
          );
          flowing.dispose();
        }
        return names.map((name) => gradients[name]);
      },
    };
  });
}
