// Lookahead over rounds: every k-th step also takes back a share 1 − α of the way since the last such step.

import { addScaled, type ServerStep } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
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
    cycleRounds: z.int().min(1).default(5).describe('Rounds between two steps back.'),
    slowRate: slowRateOption.default(0.5),
  }),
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
