// Jiang, Hu and Song, "Exposing and Exploiting Fine-Grained Block Structures for Fast and Accurate Sparse
// Training", NeurIPS 2022. The mask is always whole blocks, and a change of it needs no dense gradient.
//
// Growth hints (`advice`): for each row of the kernel the ℓ1 norm of its input, then for each column that of
// its gradient.
//
// Cannot combine with the two-four, routed or channels network, or with the replay download.

import { addScaled, matrixOf, WireError } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import {
  activeCounts,
  budgetOptions,
  drawMasks,
  dropShareIn,
  idleInBudget,
  scheduleNotes,
  scheduleOptions,
  withScheduleEnd,
} from '../../stages/sparse/budget.ts';
import type { MaskedLayer } from '../../stages/sparse/mask.ts';
import { MASKED, maskedUpload, whyNoMask } from '../../stages/sparse/masked-upload.ts';
import { SENDS_ACTIVE, SPARSE_STAGES } from '../../stages/sparse/stages.ts';
import { dropInBlocks, formBlocks, groupsOf, tilesToGrow } from './blocks.ts';

type Norms = Record<'inputs' | 'outputs', Float32Array>;

const options = z.strictObject({
  ...budgetOptions,
  ...scheduleOptions,
  blockSize: z
    .int()
    .min(2)
    .max(32)
    .default(8)
    .describe('The side of a block: its number of outputs, and of inputs.'),
});

function adaptLayer(layer: MaskedLayer, swaps: number, norms: Norms, side: number, count: number): void {
  const { weights, on } = layer;
  const groups = groupsOf(layer, side);
  const grown = tilesToGrow(on, norms, side, dropInBlocks(layer, groups, side, swaps));
  // For the moment they are as large as any, so that they survive the forming of blocks.
  const most = weights.reduce((largest, weight) => Math.max(largest, Math.abs(weight)), 0);
  for (const position of grown) [on[position], weights[position]] = [1, most];
  formBlocks(layer, side, count, groups);
  for (const position of grown) weights[position] = 0;
}

const blocksUpload = defineStage({
  kind: 'upload',
  name: 'blocks',
  options,
  complete: withScheduleEnd<z.output<typeof options>>,
  traits: () => MASKED,
  conflict: (_, setting) => whyNoMask(setting),
  idle: (given, run) => idleInBudget(given, run),
  notes: (given, run) => scheduleNotes(given, run),
  sends: () => [
    SENDS_ACTIVE,
    "Now and then, one batch's summed activations and gradients in each layer. In the first, that is the sum of its examples",
  ],
  create(given, { layout, seed }) {
    const side = given.blockSize;
    const budgets = activeCounts(layout, given);
    const blocksIn = (layer: number): number => Math.ceil(budgets[layer] / (side * side));
    return maskedUpload<Norms>(layout, {
      begin(layers) {
        const whole = layers.map(({ weights }) => weights.slice());
        drawMasks(layers, budgets, seed, false);
        for (const [i, layer] of layers.entries()) {
          if (budgets[i] === layer.slot.size) continue;
          formBlocks(layer, side, blocksIn(i));
          // Nothing has been learnt yet, so the gaps in a block start like any other weight.
          const factor = given.rescale ? Math.sqrt(layer.slot.size / budgets[i]) : 1;
          layer.weights.set(whole[i].map((weight) => weight * factor));
        }
      },
      swaps: (round, active, kernels) =>
        active.map((count, i) =>
          budgets[i] < kernels[i].size ? Math.round(dropShareIn(round, given) * count) : 0,
        ),
      advice: {
        write: (out, { slot }, _, { norms }) =>
          void out.floats(norms[slot.name].inputs).floats(norms[slot.name].outputs),
        read(from, { slot }) {
          const norms = {
            inputs: from.floats(matrixOf(slot).inputs),
            outputs: from.floats(matrixOf(slot).outputs),
          };
          if (Object.values(norms).some((values) => values.some((norm) => norm < 0)))
            throw new WireError('a norm cannot be negative');
          return norms;
        },
      },
      adapt({ layers, swaps, adviceOn }) {
        for (const [i, layer] of layers.entries()) {
          if (!swaps[i]) continue;
          const { inputs, outputs } = matrixOf(layer.slot);
          const pooled = { inputs: new Float32Array(inputs), outputs: new Float32Array(outputs) };
          for (const { weight, advice } of adviceOn(i)) {
            addScaled(pooled.inputs, advice.inputs, weight);
            addScaled(pooled.outputs, advice.outputs, weight);
          }
          adaptLayer(layer, swaps[i], pooled, side, blocksIn(i));
        }
      },
    });
  },
});

export const shuffledBlocks: Family = {
  stages: [blocksUpload],
  presets: [
    {
      name: 'shuffled-blocks',
      title: 'Shuffled blocks',
      summary:
        'Dynamic sparse training with a mask of small dense blocks, which run at the speed of dense matrix products.',
      stages: { ...SPARSE_STAGES, upload: choose(blocksUpload, { sparsity: 0.75, keepDense: 'last' }) },
    },
  ],
};
