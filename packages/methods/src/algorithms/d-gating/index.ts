// Kolb, Frost, Bischl and Rügamer, "Differentiable Sparsity via D-Gating", NeurIPS 2025. A unit's weights and bias
// are ω · γ₁ · … · γ_(D−1), and the penalty (λ / D) · (‖ω‖² + Σ γ²) drives whole units to 0.
// With `select: inputs`, the groups are the input features.
//
// The penalty and the shrinking upload need the gated network. The penalty cannot combine with `local.weightDecay`.

import {
  formula,
  kernelsOf,
  type Layout,
  type LocalRule,
  matrixOf,
  siblingOf,
  type TensorSlot,
} from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family, type Setting } from '../../registry/definition.ts';
import { type MaskedLayer, partOf } from '../../stages/sparse/mask.ts';
import { MASKED, maskedUpload } from '../../stages/sparse/masked-upload.ts';
import { SENDS_ACTIVE, SPARSE_STAGES } from '../../stages/sparse/stages.ts';
import { columnCharts, inputGatesOf, removeDeadInputs } from './input-groups.ts';

const { add, mul, vector } = formula;

const gatedNetwork = defineStage({
  kind: 'network',
  name: 'gated',
  options: z.strictObject({
    depth: z
      .int()
      .min(2)
      .max(6)
      .default(3)
      .describe('D, the factors of each unit or input: its weights and D − 1 gates. 2 is the group lasso.'),
    select: z
      .enum(['units', 'inputs'])
      .default('units')
      .describe("What may be removed: hidden units and filters, or inputs, such as a table's columns."),
  }),
  added: { select: 'units' },
  variant: (options) => ({ name: 'gated', ...options }),
  create: () => ({}),
});

const whyNoGates = ({ stages }: Setting): string | undefined =>
  stages.network.name === gatedNetwork.name ? undefined : 'it needs the gated network';

/** A gated layer's tensors, with the gates last. None for any other layer. */
function factorsOf(layout: Layout, kernel: TensorSlot): TensorSlot[] {
  const gates = siblingOf(layout, kernel, 'gate');
  return gates ? [kernel, siblingOf(layout, kernel, 'bias') ?? [], gates].flat() : [];
}

const gatePenalty = defineStage({
  kind: 'localRule',
  name: 'gate-penalty',
  options: z.strictObject({
    penalty: z
      .number()
      .positive()
      .default(0.003)
      .describe('λ, the strength of the sparsity penalty. A larger one leaves fewer units or inputs.'),
  }),
  conflict: (_, setting) =>
    setting.local.weightDecay > 0
      ? 'it is the decay of the gated weights, so local.weightDecay must be 0'
      : whyNoGates(setting),
  create: ({ penalty }, { layout }): LocalRule => ({
    plan() {
      const pull = new Float32Array(layout.trainable);
      const [kernels, inputGates] = [kernelsOf(layout), inputGatesOf(layout)];
      const groups = inputGates
        ? [[kernels[0], inputGates]]
        : kernels.map((kernel) => factorsOf(layout, kernel));
      for (const factors of groups) {
        for (const slot of factors)
          partOf(pull, slot).fill((2 * penalty) / (factors[factors.length - 1].shape[0] + 1));
      }
      return {
        vectors: { pull },
        before: [
          { target: 'gradient', value: add(vector('gradient'), mul(vector('pull'), vector('weights'))) },
        ],
      };
    },
  }),
});

function unitNorms(weights: Float32Array, factors: TensorSlot[]): Float64Array {
  const { outputs } = matrixOf(factors[0]);
  const norms = new Float64Array(outputs);
  for (const values of factors.slice(0, -1).map((slot) => partOf(weights, slot))) {
    for (let i = 0; i < values.length; i++) norms[i % outputs] += values[i] * values[i];
  }
  const lengths = norms.map(Math.sqrt);
  for (const [i, gate] of partOf(weights, factors[factors.length - 1]).entries())
    lengths[i % outputs] *= Math.abs(gate);
  return lengths;
}

/** With all its factors at 0 a unit gets no gradient, so it stays dead. */
function removeUnit(
  unit: number,
  weights: Float32Array,
  factors: TensorSlot[],
  own: MaskedLayer,
  next: MaskedLayer,
): void {
  const units = matrixOf(own.slot).outputs;
  const width = matrixOf(next.slot).outputs;
  for (const { offset, size } of factors) for (let i = unit; i < size; i += units) weights[offset + i] = 0;
  for (let i = unit; i < own.on.length; i += units) own.on[i] = 0;
  for (let i = unit * width; i < next.on.length; i += units * width) next.on.fill(0, i, i + width);
}

const shrinkingUpload = defineStage({
  kind: 'upload',
  name: 'shrinking',
  options: z.strictObject({
    deadBelow: z
      .number()
      .positive()
      .default(0.01)
      .describe('A unit or an input is removed once the L2 norm of its weights falls below this.'),
  }),
  traits: () => MASKED,
  conflict: (_, setting) => whyNoGates(setting),
  sends: () => [SENDS_ACTIVE],
  create: ({ deadBelow }, { layout }) =>
    maskedUpload(layout, {
      charts: (weights) => columnCharts(weights, layout),
      adapt({ layers, weights }) {
        removeDeadInputs(weights, layout, layers[0], deadBelow);
        for (const [i, layer] of layers.entries()) {
          const factors = factorsOf(layout, layer.slot);
          const norms = factors.length > 0 ? [...unitNorms(weights, factors)] : [];
          const strongest = norms.indexOf(Math.max(...norms));
          for (const [unit, norm] of norms.entries()) {
            if (norm < deadBelow && unit !== strongest)
              removeUnit(unit, weights, factors, layer, layers[i + 1]);
          }
        }
      },
    }),
});

export const dGating: Family = {
  stages: [gatedNetwork, gatePenalty, shrinkingUpload],
  presets: [
    {
      name: 'd-gating',
      title: 'D-Gating',
      summary:
        'Structured pruning: learns which units or input columns the model can do without, and exports a smaller dense model.',
      stages: {
        ...SPARSE_STAGES,
        network: choose(gatedNetwork),
        localRule: choose(gatePenalty),
        upload: choose(shrinkingUpload),
      },
    },
  ],
};
