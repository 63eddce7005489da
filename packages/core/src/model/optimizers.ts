// The clients' optimisers. In synchronous rounds their state is reset every round, since a client may not have
// trained for a long time. A replica keeps its state.

import { type LocalConfig, power } from '../config/local-config.ts';
import { type Formula, formula, type Statement } from './formula.ts';

export interface OptimizerTweaks {
  /** For SGD with momentum. */
  nesterov?: boolean;
  /** For Adam: the steps whose mean gradient goes into its moments at once. */
  window?: number;
}

interface Optimizer {
  /** Vectors that start at 0. */
  state: string[];
  scalars?(step: number): Record<string, number>;
  statements: Statement[];
}

const { add, div, mul, scalar, sqrt, sub, vector } = formula;
const [weights, gradient, velocity, squares] = ['weights', 'gradient', 'velocity', 'squares'].map(vector);
const rate = scalar('learningRate');

const BETA_2 = 0.999;
const EPSILON = 1e-8;

/** v ← μ·v + g + λ·w;  w ← w − η·v, or with Nesterov momentum w ← w − η·(μ·v + g + λ·w) */
function sgd({ momentum, weightDecay }: LocalConfig, { nesterov }: OptimizerTweaks): Optimizer {
  const pull = weightDecay > 0 ? add(gradient, mul(weightDecay, weights)) : gradient;
  if (momentum === 0) {
    return { state: [], statements: [{ target: 'weights', value: sub(weights, mul(rate, pull)) }] };
  }
  return {
    state: ['velocity'],
    statements: [
      { target: 'velocity', value: add(mul(momentum, velocity), pull) },
      {
        target: 'weights',
        value: sub(weights, mul(rate, nesterov ? add(mul(momentum, velocity), pull) : velocity)),
      },
    ],
  };
}

/**
 * Adam with β₁ = μ and decoupled weight decay: w ← w − η·(m̂ / (√v̂ + ε) + λ·w). With a window it is AccumAdam:
 * a step uses the moments as its own gradient would leave them, but they take in only each window's mean.
 */
function adam({ momentum, weightDecay }: LocalConfig, { window = 1 }: OptimizerTweaks): Optimizer {
  const first = (slope: Formula): Formula => add(mul(momentum, velocity), mul(1 - momentum, slope));
  const second = (slope: Formula): Formula => add(mul(BETA_2, squares), mul(1 - BETA_2, mul(slope, slope)));
  const moments = (slope: Formula): Statement[] => [
    { target: 'velocity', value: first(slope) },
    { target: 'squares', value: second(slope) },
  ];
  const move = (mean: Formula, meanSquare: Formula): Statement => {
    const spread = add(sqrt(mul(meanSquare, scalar('squaresBoost'))), EPSILON);
    const direction = add(div(mul(mean, scalar('velocityBoost')), spread), mul(weightDecay, weights));
    return { target: 'weights', value: sub(weights, mul(rate, direction)) };
  };
  const scalars = (step: number): Record<string, number> => ({
    velocityBoost: 1 / (1 - power(momentum, Math.ceil(step / window))),
    squaresBoost: 1 / (1 - power(BETA_2, Math.ceil(step / window))),
  });
  if (window === 1)
    return {
      state: ['velocity', 'squares'],
      scalars,
      statements: [...moments(gradient), move(velocity, squares)],
    };
  const gathered = vector('gathered');
  const atWindowEnd = [...moments(gathered), { target: 'gathered', value: 0 }];
  return {
    state: ['velocity', 'squares', 'gathered'],
    scalars,
    statements: [
      move(first(gradient), second(gradient)),
      { target: 'gathered', value: add(gathered, div(gradient, window)) },
      ...atWindowEnd.map((statement) => ({ ...statement, when: (step: number) => step % window === 0 })),
    ],
  };
}

export function optimizerFor(local: LocalConfig, tweaks: OptimizerTweaks = {}): Optimizer {
  return { sgd, adam }[local.optimizer](local, tweaks);
}
