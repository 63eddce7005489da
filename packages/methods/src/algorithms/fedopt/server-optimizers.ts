// FedOpt's server optimisers. The aggregated update Δ serves as a negative pseudo-gradient.

import type { ServerStep } from '@tabflock/core';
import { z } from 'zod';
import { defineStage, type StageDefinition } from '../../registry/definition.ts';
import { serverRateOption } from '../fedavg/plain-stages.ts';

const decayRate = z.number().min(0).lt(1);
const serverMomentum = decayRate
  .default(0.9)
  .describe('The momentum of the server optimiser (β₁ in Adam and Yogi).');

/** v ← β·v + Δ;  step = η·v */
export const momentumStep = defineStage({
  kind: 'serverStep',
  name: 'momentum',
  options: z.strictObject({ serverRate: serverRateOption.default(1), serverMomentum }),
  create: ({ serverRate, serverMomentum }, { layout }): ServerStep<Float32Array> => ({
    initialState: () => new Float32Array(layout.trainable),
    apply(velocity, { update }) {
      for (let i = 0; i < update.length; i++) {
        velocity[i] = serverMomentum * velocity[i] + update[i];
        update[i] = serverRate * velocity[i];
      }
      return { state: velocity, step: update };
    },
  }),
});

const adaptiveOptions = z.strictObject({
  serverRate: serverRateOption.default(0.01),
  serverMomentum,
  squaresKept: decayRate.default(0.99).describe('β₂, the decay rate of the second moment.'),
  adaptivity: z
    .number()
    .min(1e-12)
    .default(0.001)
    .describe('τ, added to the root of the second moment before dividing by it. Smaller adapts more.'),
});

interface Moments {
  mean: Float32Array;
  squares: Float32Array;
}

/** m ← β₁·m + (1 − β₁)·Δ;  v ← v + (1 − β₂)·change(v, Δ²);  step = η·m / (√v + τ), from v = τ². */
function adaptiveStep(
  name: string,
  change: (squares: number, square: number) => number,
): StageDefinition<'serverStep', typeof adaptiveOptions, z.output<typeof adaptiveOptions>> {
  return {
    kind: 'serverStep',
    name,
    options: adaptiveOptions,
    create: ({ serverRate, serverMomentum, squaresKept, adaptivity }, { layout }): ServerStep<Moments> => ({
      initialState: () => ({
        mean: new Float32Array(layout.trainable),
        squares: new Float32Array(layout.trainable).fill(adaptivity * adaptivity),
      }),
      apply(state, { update }) {
        const { mean, squares } = state;
        for (let i = 0; i < update.length; i++) {
          mean[i] = serverMomentum * mean[i] + (1 - serverMomentum) * update[i];
          squares[i] += (1 - squaresKept) * change(squares[i], update[i] * update[i]);
          update[i] = (serverRate * mean[i]) / (Math.sqrt(squares[i]) + adaptivity);
        }
        return { state, step: update };
      },
    }),
  };
}

export const adamStep = adaptiveStep('adam', (squares, square) => square - squares);
export const yogiStep = adaptiveStep('yogi', (squares, square) => square * Math.sign(square - squares));
