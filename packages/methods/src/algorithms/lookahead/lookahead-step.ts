// Lookahead as a server optimiser: every k rounds, the model θ becomes φ + α·(θ − φ), with φ the model k rounds
// earlier.

import { addScaled, type ServerStep } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { lengthOf, note } from '../../stages/notes.ts';
import { slowRateOption } from './lookahead-rule.ts';

interface Cycle {
  rounds: number;
  /** θ − φ */
  way: Float32Array;
}

export const lookaheadStep = defineStage({
  kind: 'serverStep',
  name: 'lookahead',
  options: z.strictObject({
    cycleRounds: z.int().min(1).default(5).describe('k, the rounds between updates of the slow weights.'),
    slowRate: slowRateOption.default(0.5),
  }),
  notes: ({ cycleRounds }, run) => [
    cycleRounds > run.config.rounds &&
      note(`The slow weights are never updated: cycleRounds is ${cycleRounds}, and ${lengthOf(run)}.`),
  ],
  create: ({ cycleRounds, slowRate }, { layout }): ServerStep<Cycle> => ({
    initialState: () => ({ rounds: 0, way: new Float32Array(layout.trainable) }),
    apply({ rounds, way }, { update }) {
      addScaled(way, update, 1);
      if (rounds + 1 < cycleRounds) return { state: { rounds: rounds + 1, way }, step: update };
      addScaled(update, way, slowRate - 1);
      return { state: { rounds: 0, way: way.fill(0) }, step: update };
    },
  }),
});
