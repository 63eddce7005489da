// SparseOpt's preconditioner. Batch norm inflates the gradient of a unit with a low fan-in. With f its active
// inputs, the gradient is multiplied by
//
//   p = √(f / mean f)
//
// Needs an upload with a mask.

import {
  formula,
  kernelsOf,
  type Layout,
  type LocalRule,
  matrixOf,
  type Statement,
  type TensorSlot,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { note } from '../../stages/notes.ts';
import { layersOf } from '../../stages/sparse/masked-upload.ts';
import { total } from '../../stages/weighting.ts';

const { div, max, mul, sqrt, vector } = formula;

const options = z.strictObject({
  divisor: z
    .enum(['layer', 'network', 'none'])
    .default('layer')
    .describe(
      "Whose mean density a unit's own is compared with: its layer's, all normalised layers', or none.",
    ),
  clipGradient: z
    .boolean()
    .default(false)
    .describe('Whether the whole gradient is then clipped to an L2 norm of 1.'),
});

/** A normalisation's scale comes next after the kernel and its bias. */
function isNormalised({ tensors }: Layout, kernel: TensorSlot): boolean {
  return tensors.slice(tensors.indexOf(kernel) + 1).find(({ role }) => role !== 'bias')?.role === 'scale';
}

function factorsFor(
  layout: Layout,
  start: Float32Array,
  divisor: z.output<typeof options>['divisor'],
): Float32Array {
  const layers = layersOf(layout, start)
    .filter(({ slot }) => isNormalised(layout, slot))
    .map(({ slot, on }) => {
      const { inputs, outputs } = matrixOf(slot);
      const densities = Array<number>(outputs).fill(0);
      for (let i = 0; i < on.length; i++) densities[i % outputs] += on[i] / inputs;
      return { slot, densities };
    });
  const factors = new Float32Array(layout.trainable).fill(1);
  for (const { slot, densities } of layers) {
    const peers = { layer: densities, network: layers.flatMap((layer) => layer.densities), none: [1] }[
      divisor
    ];
    const mean = total(peers) / peers.length || 1;
    for (let i = 0; i < slot.size; i++)
      factors[slot.offset + i] = Math.sqrt(densities[i % densities.length] / mean);
  }
  return factors;
}

export const fanInRule = defineStage({
  kind: 'localRule',
  name: 'sparseopt',
  options,
  conflict: (_, { has, stages }) =>
    has('masked') ? undefined : `it corrects for a mask, and the ${stages.upload.name} upload has none`,
  notes: (_, { layout }) => [
    !kernelsOf(layout).some((kernel) => isNormalised(layout, kernel)) &&
      note("SparseOpt's correction and its divisor have no effect: the model has no batch norm."),
  ],
  create({ divisor, clipGradient }, { layout }): LocalRule {
    const gradient = vector('gradient');
    const clip: Statement[] = [
      { target: 'squaredLength', value: mul(gradient, gradient), total: true },
      { target: 'gradient', value: div(gradient, max(sqrt(vector('squaredLength')), 1)) },
    ];
    return {
      plan: ({ start }) => ({
        vectors: { fanIn: factorsFor(layout, start, divisor) },
        before: [
          { target: 'gradient', value: mul(gradient, vector('fanIn')) },
          ...(clipGradient ? clip : []),
        ],
      }),
    };
  },
});
