// FedMef's budget-aware extrusion. Before the smallest weights θ_low are pruned, a penalty λ · ‖θ_low‖² pushes
// their information into the others. Step b of B has the learning rate
//
//   max(η, η₀ · (2B − 2b) / (2B − b) · (2σ(‖θ_low‖) − 1))
//
// Needs an upload that announces how many weights it will prune, as `rewired` does.

import { formula, type LocalRule } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { countOn, weakest } from '../../stages/sparse/mask.ts';
import { layersOf, swapsIn } from '../../stages/sparse/masked-upload.ts';

const { add, div, exp, max, min, mul, scalar, sqrt, sub, vector } = formula;

export const extrusionRule = defineStage({
  kind: 'localRule',
  name: 'extrusion',
  options: z.strictObject({
    extrusion: z
      .number()
      .min(0)
      .default(0.01)
      .describe('λ, the L2 penalty on the weights that are about to be pruned.'),
  }),
  conflict: (_, { has, stages }) =>
    has('swaps')
      ? undefined
      : `it prepares for a swap of weights, which the ${stages.upload.name} upload never makes`,
  create({ extrusion }, { layout }): LocalRule {
    const [weights, beforeStep] = [vector('weights'), vector('beforeStep')];
    const low = mul(vector('marked'), weights);
    const root = exp(min(mul(sqrt(vector('lowSquares')), 0.5), 5));
    const urge = sub(1, div(2, add(mul(root, root), 1)));
    const boost = max(
      1,
      div(mul(mul(scalar('firstRate'), scalar('timeLeft')), urge), scalar('learningRate')),
    );
    return {
      plan({ start, brief }) {
        const swaps = swapsIn(brief, layout);
        if (!swaps.some(Boolean)) return {};
        const marked = new Float32Array(layout.trainable);
        for (const [i, layer] of layersOf(layout, start).entries()) {
          for (const position of weakest(layer, Math.min(swaps[i], countOn(layer.on))))
            marked[layer.slot.offset + position] = 1;
        }
        return {
          vectors: { marked },
          inputs: (step, steps) => ({
            scalars: { timeLeft: (2 * (steps - step + 1)) / (2 * steps - step + 1) },
            keys: {},
          }),
          before: [
            { target: 'lowSquares', value: mul(low, low), total: true },
            { target: 'gradient', value: add(vector('gradient'), mul(2 * extrusion, low)) },
            { target: 'beforeStep', value: weights },
          ],
          // Scales the step after it is taken, which raises the learning rate under any optimiser.
          after: [{ target: 'weights', value: add(beforeStep, mul(boost, sub(weights, beforeStep))) }],
        };
      },
    };
  },
});
