// Dynamic sparse training, as in SET (Mocanu et al.) and RigL (Evci et al.). At each mask update, a layer
// prunes its k smallest weights and grows k others, at random or where the gradient is largest. A weight that
// is pruned and regrown at once keeps its value.
//
// Growth hints (`advice`): the positions of a client's largest gradients among the weights that are inactive or
// about to be pruned, then those gradients.
//
// Cannot combine with the two-four, routed or channels network, or with the replay download.

import {
  addScaledAt,
  gather,
  Random,
  readPositions,
  streamKey,
  unitAt,
  WireError,
  writePositions,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { portion } from '../../stages/quotas.ts';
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
import {
  countOn,
  type MaskedLayer,
  partOf,
  positionsWhere,
  setFlags,
  strongest,
  weakest,
} from '../../stages/sparse/mask.ts';
import { MASKED, type MaskPolicy, maskedUpload, whyNoMask } from '../../stages/sparse/masked-upload.ts';
import { SENDS_ACTIVE } from '../../stages/sparse/stages.ts';

interface Gradients {
  positions: Uint32Array;
  values: Float32Array;
}

const options = z.strictObject({
  ...budgetOptions,
  ...scheduleOptions,
  growth: z
    .enum(['gradient', 'random'])
    .default('gradient')
    .describe('The growth criterion: by gradient (RigL), or at random (SET).'),
  regrow: z
    .boolean()
    .default(true)
    .describe('Whether a weight that has just been pruned may be grown again.'),
  softness: z
    .number()
    .positive()
    .optional()
    .describe(
      'Makes pruning stochastic: a weight survives with odds of its magnitude to this power. By default, the smallest are pruned.',
    ),
});

/** No more than are off, so that an upload never outgrows a dense one. */
const adviceCount = ({ on }: MaskedLayer, swaps: number): number => Math.min(swaps, on.length - countOn(on));

const gradientAdvice = (regrow: boolean): MaskPolicy<Gradients>['advice'] => ({
  write(out, layer, swaps, probe) {
    const [gradient, on] = [partOf(probe.gradient, layer.slot), layer.on.slice()];
    if (regrow) setFlags(on, weakest(layer, swaps), 0);
    const positions = strongest(gradient, on, 0, adviceCount(layer, swaps));
    writePositions(out, positions, on.length);
    out.floats(gather(gradient, positions));
  },
  read(from, layer, swaps) {
    const positions = readPositions(from, layer.on.length);
    const due = adviceCount(layer, swaps);
    if (positions.length !== due)
      throw new WireError(`the upload has ${positions.length} gradients where ${due} are due`);
    return { positions, values: from.floats(due) };
  },
});

/** Ordered like τ · ln|w| plus Gumbel noise. */
function blurred(
  { weights, on }: MaskedLayer,
  softness: number,
  key: number,
): Pick<MaskedLayer, 'weights' | 'on'> {
  return {
    on,
    weights: weights.map((weight, i) => weight * (-Math.log(unitAt(key, i) + 2 ** -25)) ** (-1 / softness)),
  };
}

export const rewiredUpload = defineStage({
  kind: 'upload',
  name: 'rewired',
  options,
  complete: withScheduleEnd<z.output<typeof options>>,
  traits: () => [...MASKED, 'swaps'],
  conflict: (_, setting) => whyNoMask(setting),
  unused: ({ dropShare, rewireUntil }) => {
    const reason = (dropShare === 0 || rewireUntil === 0) && 'the mask never changes';
    return { growth: reason, regrow: reason, softness: reason, rewireEvery: reason };
  },
  idle: (given, run) => idleInBudget(given, run),
  notes: (given, run) => scheduleNotes(given, run),
  sends: ({ growth }) => [
    SENDS_ACTIVE,
    ...(growth === 'gradient' ? ["Now and then, one batch's largest gradients of inactive weights"] : []),
  ],
  create: (given, { layout, seed }) =>
    maskedUpload<Gradients>(layout, {
      begin: (layers) => drawMasks(layers, activeCounts(layout, given), seed, given.rescale),
      swaps: (round, active, kernels) =>
        active.map((count, i) => {
          const off = kernels[i].size - count;
          return Math.min(portion(dropShareIn(round, given), count), given.regrow && off > 0 ? count : off);
        }),
      advice: given.growth === 'gradient' ? gradientAdvice(given.regrow) : undefined,
      adapt({ round, layers, swaps, adviceOn }) {
        for (const [i, layer] of layers.entries()) {
          if (!swaps[i]) continue;
          const key = streamKey(seed, 'rewiring', round, i);
          const closed = given.regrow ? layer.on : layer.on.slice();
          setFlags(
            layer.on,
            weakest(given.softness ? blurred(layer, given.softness, ~key) : layer, swaps[i]),
            0,
          );
          if (given.growth === 'random') {
            setFlags(layer.on, new Random(key).shuffle(positionsWhere(closed, 0)).subarray(0, swaps[i]), 1);
            continue;
          }
          // Signed gradients are averaged first, so that clients which disagree cancel.
          const mean = new Float32Array(closed.length);
          for (const { weight, advice } of adviceOn(i))
            addScaledAt(mean, advice.positions, advice.values, weight);
          setFlags(layer.on, strongest(mean, closed, 0, swaps[i]), 1);
        }
      },
    }),
});
