// Folds ("bakes") a variant's weights into those of plain layers that compute the same function.

import {
  bitsOf,
  gateOfEachInput,
  INPUT_GATES,
  kernelsOf,
  type Layout,
  type ModelVariant,
  matrixOf,
  siblingOf,
  type TensorSlot,
} from '@tabflock/core';

/** A standardised filter's L2 norm, which keeps the variance of what a ReLU lets through at 1. */
export const FILTER_NORM = 1.713;
export const NORM_EPSILON = 1e-6;

function keepTwoOfFour(weights: Float32Array, kernel: TensorSlot): void {
  const { inputs, outputs } = matrixOf(kernel);
  const channels = kernel.shape[kernel.shape.length - 2];
  const taps = inputs / channels;
  for (let first = 0; first < inputs; first += 4) {
    const members = [first, first + 1, first + 2, first + 3].filter((index) => index < inputs);
    const rows = members.map(
      (index) => kernel.offset + ((index % taps) * channels + Math.floor(index / taps)) * outputs,
    );
    for (let output = 0; output < outputs; output++) {
      const ranked = rows.toSorted((a, b) => Math.abs(weights[b + output]) - Math.abs(weights[a + output]));
      for (const row of ranked.slice(2)) weights[row + output] = 0;
    }
  }
}

/** Over a filter's active weights, which are those with any bit set. */
function standardise(weights: Float32Array, kernel: TensorSlot): void {
  const { inputs, outputs } = matrixOf(kernel);
  const bits = bitsOf(weights);
  for (let output = 0; output < outputs; output++) {
    const active = Array.from({ length: inputs }, (_, row) => kernel.offset + row * outputs + output).filter(
      (at) => bits[at] !== 0,
    );
    const mean = active.reduce((sum, at) => sum + weights[at], 0) / active.length;
    const length = Math.sqrt(
      active.reduce((sum, at) => sum + (weights[at] - mean) * (weights[at] - mean), 0),
    );
    for (const at of active) weights[at] = (FILTER_NORM * (weights[at] - mean)) / (length + NORM_EPSILON);
  }
}

function foldGates(weights: Float32Array, kernel: TensorSlot, layout: Layout): void {
  const gates = siblingOf(layout, kernel, 'gate');
  const { outputs } = matrixOf(kernel);
  for (let gate = 0; gates && gate < gates.size; gate++) {
    for (const { offset, size } of [kernel, siblingOf(layout, kernel, 'bias') ?? []].flat()) {
      for (let at = offset + (gate % outputs); at < offset + size; at += outputs)
        weights[at] *= weights[gates.offset + gate];
    }
    weights[gates.offset + gate] = 1;
  }
}

function foldInputGates(weights: Float32Array, layout: Layout): void {
  const gates = layout.tensors.find(({ name }) => name === INPUT_GATES);
  if (!gates) return;
  const [kernel] = kernelsOf(layout);
  const [{ outputs }, owners] = [matrixOf(kernel), gateOfEachInput(gates)];
  for (let first = gates.offset; first < gates.offset + gates.size; first += gates.shape[1]) {
    for (let i = 0; i < kernel.size; i++)
      weights[kernel.offset + i] *= weights[first + owners[Math.floor(i / outputs)]];
  }
  weights.fill(1, gates.offset, gates.offset + gates.size);
}

export function bake(variant: ModelVariant, layout: Layout, weights: Float32Array): Float32Array {
  const baked = weights.slice();
  for (const kernel of kernelsOf(layout)) {
    if (variant.name === 'two-four' && variant.masks !== 'none') keepTwoOfFour(baked, kernel);
    if (variant.name === 'small-cache' && variant.standardise && kernel.shape.length === 4)
      standardise(baked, kernel);
    if (variant.name === 'gated') foldGates(baked, kernel, layout);
  }
  foldInputGates(baked, layout);
  return baked;
}
