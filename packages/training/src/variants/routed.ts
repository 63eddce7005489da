// A recurrent layer whose router picks, for each example and step, the inputs and state channels that it reads.

// For its gradients of the stock ops.
import '@tensorflow/tfjs-layers';
import { type Cell, channelsKept, type ModelSpec, type VariantOf } from '@tabflock/core';
import { ROUTED, ROUTED_GRAD } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import type { Network } from '../models/network.ts';
import { applyLayers, stackNetwork } from '../models/stack-network.ts';
import { differentiable, hasKernel, runKernel } from '../ops/kernel.ts';
import { affine, PLAIN } from '../ops/product.ts';
import { EMBEDDINGS, routedPlan } from './plans.ts';

export type Kept = Record<'inputsKept' | 'unitsKept', number>;
/** `x` is `[examples, steps, inputs]`. `logits` has those of the inputs, then those of the state. */
export type RoutedInputs = Record<'x' | 'logits' | 'inputKernel' | 'stateKernel' | 'bias', tf.Tensor>;

/** σ(logits) at the largest few, and 0 elsewhere. The choice counts as a constant. */
export function routingMask(logits: tf.Tensor, kept: number): tf.Tensor {
  const width = logits.shape[logits.rank - 1];
  return differentiable([logits], () => {
    const { indices } = tf.topk(tf.reshape(logits, [-1, width]), kept);
    // Not `oneHot`: as floats it is wrong on WebAssembly, and as integers it cannot be cast on WebGPU.
    const chosen = tf.sum(tf.gather(tf.eye(width), indices), 1);
    const value = tf.mul(tf.sigmoid(logits), tf.reshape(chosen, logits.shape));
    return { value, keep: [value], backward: (dy, [mask]) => [tf.mul(dy, tf.mul(mask, tf.sub(1, mask)))] };
  });
}

function step(
  cell: Cell,
  driven: tf.Tensor,
  state: tf.Tensor,
  memory: tf.Tensor,
  kernel: tf.Tensor,
): tf.Tensor[] {
  const units = kernel.shape[0];
  if (cell === 'gru') {
    const [[gates, candidate], [gateKernel, candidateKernel]] = [driven, kernel].map((all) =>
      tf.split(all, [2 * units, units], 1),
    );
    const [update, reset] = tf.split(tf.sigmoid(tf.add(gates, tf.matMul(state, gateKernel))), 2, 1);
    const next = tf.tanh(tf.add(candidate, tf.matMul(tf.mul(reset, state), candidateKernel)));
    return [tf.add(state, tf.mul(update, tf.sub(next, state))), memory];
  }
  const sums = tf.add(driven, tf.matMul(state, kernel));
  if (cell === 'rnn') return [tf.tanh(sums), memory];
  const [input, forget, candidate, output] = tf.split(sums, 4, 1);
  const stored = tf.add(tf.mul(tf.sigmoid(forget), memory), tf.mul(tf.sigmoid(input), tf.tanh(candidate)));
  return [tf.mul(tf.sigmoid(output), tf.tanh(stored)), stored];
}

/** Masks, then dense products: the same result where there is no kernel that skips. */
export function routedDensely(
  cell: Cell,
  { x, logits, inputKernel, stateKernel, bias }: RoutedInputs,
  kept: Kept,
): tf.Tensor {
  const [[examples, steps, inputs], [units]] = [x.shape, stateKernel.shape];
  const [inputLogits, stateLogits] = tf.split(logits, [inputs, units], 2);
  const read = tf.reshape(tf.mul(x, routingMask(inputLogits, kept.inputsKept)), [-1, inputs]);
  const driven = tf.unstack(tf.reshape(tf.add(tf.matMul(read, inputKernel), bias), [examples, steps, -1]), 1);
  let [state, memory]: tf.Tensor[] = [tf.zeros([examples, units]), tf.zeros([examples, units])];
  for (const [t, mask] of tf.unstack(routingMask(stateLogits, kept.unitsKept), 1).entries())
    [state, memory] = step(cell, driven[t], tf.mul(state, mask), memory, stateKernel);
  return state;
}

export function routedSparsely(given: RoutedInputs, kept: Kept): tf.Tensor {
  const weights = [given.logits, given.inputKernel, given.stateKernel];
  return differentiable([...weights, given.bias, given.x], () => {
    const [value, steps] = runKernel<tf.Tensor[]>(ROUTED, given, kept);
    return {
      value,
      keep: [steps, ...weights],
      backward: (dy, [records, logits, inputKernel, stateKernel]) =>
        runKernel<tf.Tensor[]>(ROUTED_GRAD, { dy, records, logits, inputKernel, stateKernel }, kept),
    };
  });
}

export function routedNetwork(spec: ModelSpec, variant: VariantOf<'routed'>): Network {
  const { steps, inputs, ...plan } = routedPlan(spec, variant);
  const { cell, units } = variant;
  const kept = {
    inputsKept: channelsKept(variant.inputSparsity, inputs),
    unitsKept: channelsKept(variant.sparsity, units),
  };
  const sides = Float32Array.from({ length: 2 * (inputs + units) }, (_, i) =>
    Number(i < inputs || i >= 2 * inputs + units),
  );
  return {
    ...stackNetwork(plan),
    logits(batch, pass) {
      const own = (name: string): tf.Tensor => pass.tensors[`routed/${name}`];
      const [sharpness, centre] = ['sharpness', 'centre'].map((name) =>
        tf.reshape(tf.matMul(tf.reshape(own(name), [1, 2]), tf.tensor(sides, [2, inputs + units])), [-1]),
      );
      // τ · (a − μ) goes into the router's few weights, and not over all its outputs.
      const [router, shift] = [
        tf.mul(own('router'), sharpness),
        tf.mul(tf.sub(own('routerBias'), centre), sharpness),
      ];
      const embeddings = pass.tensors[EMBEDDINGS];
      const x = embeddings ? tf.gather(embeddings, tf.cast(tf.reshape(batch, [-1]), 'int32')) : batch;
      const projected = tf.matMul(tf.reshape(x, [-1, inputs]), own('projection'));
      const given = {
        x: tf.reshape(x, [-1, steps, inputs]),
        logits: tf.reshape(affine(PLAIN, [projected, router, shift], { relu: false, isFirst: false }), [
          -1,
          steps,
          inputs + units,
        ]),
        inputKernel: own('inputKernel'),
        stateKernel: own('stateKernel'),
        bias: own('bias'),
      };
      const state = hasKernel(ROUTED) ? routedSparsely(given, kept) : routedDensely(cell, given, kept);
      return applyLayers(state, plan.layers, pass, false);
    },
  };
}
