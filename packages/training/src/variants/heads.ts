import type { ModelSpec, VariantOf } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import type { Network } from '../models/network.ts';
import { applyLayers, stackNetwork } from '../models/stack-network.ts';
import { differentiable } from '../ops/kernel.ts';
import { headsPlan } from './plans.ts';

const MIN_PROBABILITY = 1e-30;

/** Each head is trained on its own loss. On the ensemble's loss, they would co-adapt. */
export function headsNetwork(spec: ModelSpec, variant: VariantOf<'heads'>): Network {
  const { heads, ...plan } = headsPlan(spec, variant);
  const mean = (parts: tf.Tensor[]): tf.Tensor => tf.div(tf.addN(parts), parts.length);
  return {
    ...stackNetwork(plan),
    logits(batch, pass) {
      const shared = applyLayers(batch, plan.layers, pass, true);
      const outputs = heads.map((layers) => applyLayers(shared, layers, pass, variant.trunk === 0));
      if (pass.training)
        return differentiable(outputs, () => ({
          value: tf.concat(outputs),
          keep: [],
          backward: (dy) => tf.split(dy, outputs.length),
        }));
      if (variant.vote === 'logits' || plan.classCount === 0) return mean(outputs);
      return tf.log(tf.add(mean(outputs.map((logits) => tf.softmax(logits))), MIN_PROBABILITY));
    },
  };
}
