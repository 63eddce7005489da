// Progressive stochastic masking. The trainer's weights are w + u, and plain descent on them is the
// straight-through step; only the point at which the gradient is taken changes. With r = u/n, in step τ of S,
//
//   û = n · m                  with probability τ/S, m being drawn as for the upload
//   û = n · clip(r, low, 1)    otherwise, low being 0 for a binary mask and −1 for a signed one
//
// and the gradient is taken at w + û.
//
// Needs the noise-mask upload.

import { type Formula, formula, type LocalRule, streamKey } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { type MaskBrief, readBrief } from './brief.ts';
import { noiseSeed, noiseVector } from './noise.ts';

const { add, div, less, max, min, mul, random, scalar, select, sub, vector } = formula;

function forward({ signed, stochastic }: MaskBrief): Formula {
  const [weights, start, noise] = ['weights', 'start', 'noise'].map(vector);
  const [draw, progress] = [random('mask'), scalar('progress')];
  const low = signed ? -1 : 0;
  const ratio = div(sub(weights, start), noise);
  const chance = signed ? mul(add(ratio, 1), 0.5) : ratio;
  // One draw serves both choices: given draw < τ/S, it is uniform below τ/S.
  const isOne = stochastic ? less(draw, mul(progress, chance)) : less(0, ratio);
  const factor = select(less(draw, progress), select(isOne, 1, low), min(max(ratio, low), 1));
  return select(noise, add(start, mul(noise, factor)), weights);
}

export const noiseMaskRule = defineStage({
  kind: 'localRule',
  name: 'noise-mask',
  options: z.strictObject({
    progressive: z
      .boolean()
      .default(true)
      .describe('Whether masking is phased in over the local steps. Off masks every weight from the first.'),
  }),
  conflict: (_, { stages }) =>
    stages.upload.name === 'noise-mask'
      ? undefined
      : `it learns a mask that only the noise-mask upload sends, and the upload is ${stages.upload.name}`,
  create: ({ progressive }, { layout, seed }): LocalRule => ({
    plan(round) {
      const brief = readBrief(round.brief, layout);
      return {
        vectors: { start: round.start, noise: noiseVector(layout, brief, noiseSeed(seed, round)) },
        inputs: (step, steps) => ({
          scalars: { progress: progressive ? step / steps : 1 },
          keys: { mask: streamKey(seed, 'training mask', round.round, round.client, step) },
        }),
        forward: forward(brief),
      };
    },
  }),
});
