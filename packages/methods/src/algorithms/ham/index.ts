// HAM: Jacobs, Gadhikar, Rubio-Madrigal and Burkholz, "Hyperbolic Aware Minimization: Implicit Bias for
// Sparsity", ICLR 2026. With θ½ the optimiser's step from θ, and g the gradient that it used:
//
//   θ ← θ½ · exp(clamp(−η·(α·sign(θ½)·g + β), −c, c))
//
// The weights of normalisation layers stay at θ½.

import { type Formula, formula, type Layout, type LocalRule } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';

const { add, exp, less, max, min, mul, scalar, select, sub, vector } = formula;

const options = z.strictObject({
  alpha: z
    .number()
    .default(2)
    .describe('α, the strength of the hyperbolic step, which moves large weights faster than small ones.'),
  beta: z.number().min(0).default(0.001).describe('β, the strength of the decay that shrinks all weights.'),
  clamp: z.number().positive().max(5).default(5).describe('The largest exponent of one step.'),
  sign: z
    .enum(['new', 'old'])
    .default('new')
    .describe("Whether a weight's sign is taken after the optimiser's step, or before it."),
  shrinkIdle: z.boolean().default(true).describe('Whether weights with a gradient of 0 shrink too.'),
  baseStep: z
    .boolean()
    .default(true)
    .describe("Off leaves out the optimiser's own step, so no sign can change."),
});

const signOf = (value: Formula): Formula => sub(less(0, value), less(value, 0));

/** 1 outside the layers that have a scale, which are the normalisation layers. */
function movedByHam({ tensors, trainable }: Layout): Float32Array {
  const layerOf = (name: string): string => name.slice(0, name.lastIndexOf('/'));
  const normalising = new Set(
    tensors.filter(({ role }) => role === 'scale').map(({ name }) => layerOf(name)),
  );
  const moved = new Float32Array(trainable).fill(1);
  for (const { name, offset, size } of tensors) {
    if (normalising.has(layerOf(name))) moved.fill(0, offset, offset + size);
  }
  return moved;
}

const hamRule = defineStage({
  kind: 'localRule',
  name: 'ham',
  options,
  unused: ({ alpha, beta, baseStep }) => ({
    sign: (alpha === 0 && 'alpha is 0') || (!baseStep && 'baseStep is off, so no sign changes'),
    shrinkIdle: beta === 0 && 'beta is 0',
  }),
  create({ alpha, beta, clamp, sign, shrinkIdle, baseStep }, { layout }): LocalRule {
    const [weights, earlier, gradient] = ['weights', 'earlier', 'gradient'].map(vector);
    const half = baseStep ? weights : earlier;
    const push = mul(mul(alpha, signOf(sign === 'old' ? earlier : half)), gradient);
    const exponent = mul(
      sub(0, scalar('learningRate')),
      add(push, shrinkIdle ? beta : select(gradient, beta, 0)),
    );
    const scaled = mul(half, exp(min(max(exponent, -clamp), clamp)));
    return {
      plan: () => ({
        vectors: { moved: movedByHam(layout) },
        before: sign === 'old' || !baseStep ? [{ target: 'earlier', value: weights }] : [],
        after: [{ target: 'weights', value: select(vector('moved'), scaled, weights) }],
      }),
    };
  },
});

export const ham: Family = {
  stages: [hamRule],
  presets: [
    {
      name: 'ham',
      title: 'HAM',
      summary: 'For models that will be pruned: large weights move faster, and wrongly signed ones shrink.',
      stages: { ...FEDAVG_STAGES, localRule: choose(hamRule) },
    },
  ],
};
