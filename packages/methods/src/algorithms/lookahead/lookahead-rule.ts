// Lookahead, with fast weights θ and slow weights φ.
// After every k steps of the optimiser, and after its last:  φ ← φ + α·(θ − φ);  θ ← φ.
//
// The adaptive α, with Δ = φ − θ, g the last gradient and h the bias-corrected running mean of g², is
//
//   α = clip(1 + Σ g·Δ / Σ h·Δ², least, 1), or 1 where the denominator is 0.

import { type Formula, formula, type LocalRule, power, type Statement } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';

const { add, div, max, min, mul, scalar, select, sub, vector } = formula;
const [weights, gradient, slow, curvature] = ['weights', 'gradient', 'slow', 'curvature'].map(vector);

const CURVATURE_KEPT = 0.999;

export const slowRateOption = z
  .number()
  .positive()
  .max(1)
  .describe(
    'α, the step size of the slow weights: the share of the way that they move towards the fast ones.',
  );

const options = z.strictObject({
  cycle: z.int().min(1).default(5).describe('k, the local steps between updates of the slow weights.'),
  slowRate: slowRateOption.default(0.5),
  innerMomentum: z
    .enum(['maintain', 'interpolate', 'reset'])
    .default('maintain')
    .describe("What an update of the slow weights does to the optimiser's momentum."),
  adaptiveRate: z
    .boolean()
    .default(false)
    .describe('Whether α comes from an estimate of the curvature, in each cycle.'),
  leastRate: slowRateOption.default(0.2).describe('The lower bound on the adaptive α.'),
});

type Settings = z.output<typeof options>;

/** Moves `kept` a share of the way to `fast`, and restarts `fast` from there. Exact where the share is 1. */
function stepBack(kept: string, fast: string, share: Formula): Statement[] {
  const value = sub(vector(fast), mul(sub(1, share), sub(vector(fast), vector(kept))));
  return [
    { target: kept, value },
    { target: fast, value: vector(kept) },
  ];
}

function adaptiveShare(leastRate: number): Statement[] {
  const gap = sub(slow, weights);
  const [slope, bend] = ['slope', 'bend'].map(vector);
  return [
    { target: 'slope', value: mul(gradient, gap), total: true },
    { target: 'bend', value: mul(mul(curvature, scalar('curvatureBoost')), mul(gap, gap)), total: true },
    { target: 'share', value: select(bend, min(max(add(1, div(slope, bend)), leastRate), 1), 1) },
  ];
}

function endOfCycle({ slowRate, innerMomentum, adaptiveRate, leastRate }: Settings): Statement[] {
  const share = adaptiveRate ? vector('share') : slowRate;
  const momentum = {
    maintain: [],
    interpolate: stepBack('slowVelocity', 'velocity', share),
    reset: [{ target: 'velocity', value: 0 }],
  };
  return [
    ...(adaptiveRate ? adaptiveShare(leastRate) : []),
    ...stepBack('slow', 'weights', share),
    ...momentum[innerMomentum],
  ];
}

const TRACK_CURVATURE: Statement = {
  target: 'curvature',
  value: add(mul(CURVATURE_KEPT, curvature), mul(1 - CURVATURE_KEPT, mul(gradient, gradient))),
};

export const lookaheadRule = defineStage({
  kind: 'localRule',
  name: 'lookahead',
  options,
  unused: ({ adaptiveRate }, { local }) => ({
    slowRate: adaptiveRate && 'adaptiveRate is on',
    leastRate: !adaptiveRate && 'adaptiveRate is off',
    innerMomentum: local.momentum === 0 && 'local.momentum is 0',
  }),
  idle(
    { cycle },
    {
      config: {
        local: { steps = Number.POSITIVE_INFINITY },
      },
    },
  ) {
    const reason = `local.steps is ${steps}, so a round's only cycle ends with its last step`;
    return { cycle: cycle > steps && reason, innerMomentum: cycle >= steps && reason };
  },
  create(settings): LocalRule {
    const { cycle, adaptiveRate, innerMomentum } = settings;
    const when = (step: number, steps: number): boolean => step % cycle === 0 || step === steps;
    return {
      plan: ({ start }) => ({
        vectors: {
          slow: start,
          ...(adaptiveRate && { curvature: new Float32Array(start.length) }),
          ...(innerMomentum === 'interpolate' && { slowVelocity: new Float32Array(start.length) }),
        },
        inputs: (step) => ({ scalars: { curvatureBoost: 1 / (1 - power(CURVATURE_KEPT, step)) }, keys: {} }),
        after: [
          ...(adaptiveRate ? [TRACK_CURVATURE] : []),
          ...endOfCycle(settings).map((statement) => ({ ...statement, when })),
        ],
      }),
    };
  },
});
