// The paper's selection of input features. A group is all the first-layer weights that leave one input, or one of a
// table's columns.

import {
  type Chart,
  gateOfEachInput,
  INPUT_GATES,
  kernelsOf,
  type Layout,
  matrixOf,
  type TensorSlot,
} from '@tabflock/core';
import { rounded } from '../../stages/rounded.ts';
import { type MaskedLayer, partOf } from '../../stages/sparse/mask.ts';

const MAX_BARS = 100;

export const inputGatesOf = ({ tensors }: Layout): TensorSlot | undefined =>
  tensors.find(({ name }) => name === INPUT_GATES);

function groupNorms(weights: Float32Array, layout: Layout, gates: TensorSlot): number[] {
  const [kernel] = kernelsOf(layout);
  const [{ outputs }, owners, values] = [matrixOf(kernel), gateOfEachInput(gates), partOf(weights, kernel)];
  const squares = Array<number>(gates.shape[1]).fill(0);
  for (let i = 0; i < values.length; i++) squares[owners[Math.floor(i / outputs)]] += values[i] * values[i];
  const norms = squares.map(Math.sqrt);
  for (const [i, gate] of partOf(weights, gates).entries()) norms[i % norms.length] *= Math.abs(gate);
  return norms;
}

const largestOf = (norms: number[]): number => norms.reduce((most, norm) => Math.max(most, norm));

/** Removes the inputs whose norm is below `deadBelow`, except the strongest. */
export function removeDeadInputs(
  weights: Float32Array,
  layout: Layout,
  first: MaskedLayer,
  deadBelow: number,
): void {
  const gates = inputGatesOf(layout);
  if (!gates) return;
  const norms = groupNorms(weights, layout, gates);
  const least = Math.min(deadBelow, largestOf(norms));
  const { outputs } = matrixOf(first.slot);
  for (const [row, group] of gateOfEachInput(gates).entries())
    if (norms[group] < least) first.on.fill(0, row * outputs, (row + 1) * outputs);
  for (let i = 0; i < gates.size; i++) if (norms[i % norms.length] < least) weights[gates.offset + i] = 0;
}

export function columnCharts(weights: Float32Array, layout: Layout): Chart[] {
  const gates = inputGatesOf(layout);
  if (!gates?.columns) return [];
  const norms = groupNorms(weights, layout, gates);
  const largest = largestOf(norms) || 1;
  const kept = norms.filter(Boolean).length;
  const ranked = gates.columns
    .map(({ name }, i) => ({ name, norm: norms[i] }))
    .sort((a, b) => b.norm - a.norm);
  return [
    {
      kind: 'bars',
      title: 'Selected columns',
      caption: 'The columns that the model still reads, by the norm of their weights against the largest.',
      figures: [
        { label: 'Selected', value: kept, unit: 'count' },
        { label: 'Removed', value: norms.length - kept, unit: 'count' },
      ],
      bars: ranked
        .slice(0, Math.min(kept, MAX_BARS))
        .map(({ name, norm }) => ({ label: name, value: rounded(norm / largest) })),
    },
  ];
}
