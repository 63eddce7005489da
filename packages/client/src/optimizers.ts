// An optimiser starts afresh in every round, since a client's last turn may be long past.

import { formula, type LocalConfig, power, type Statement } from '@tabflock/core';

interface Optimizer {
  /** Vectors that start at 0. */
  state: string[];
  scalars?(step: number): Record<string, number>;
  statements: Statement[];
}

const { add, div, mul, scalar, sqrt, sub, vector } = formula;
const [weights, gradient, velocity, squares] = ['weights', 'gradient', 'velocity', 'squares'].map(vector);
const rate = scalar('learningRate');

const SQUARES_KEPT = 0.999;
const EPSILON = 1e-8;

/** v ← μ·v + g + λ·w;  w ← w − η·v */
function sgd({ momentum, weightDecay }: LocalConfig): Optimizer {
  const pull = weightDecay > 0 ? add(gradient, mul(weightDecay, weights)) : gradient;
  if (momentum === 0) {
    return { state: [], statements: [{ target: 'weights', value: sub(weights, mul(rate, pull)) }] };
  }
  return {
    state: ['velocity'],
    statements: [
      { target: 'velocity', value: add(mul(momentum, velocity), pull) },
      { target: 'weights', value: sub(weights, mul(rate, velocity)) },
    ],
  };
}

/** Adam with β₁ = μ and decoupled weight decay: w ← w − η·(m̂ / (√v̂ + ε) + λ·w) */
function adam({ momentum, weightDecay }: LocalConfig): Optimizer {
  const spread = add(sqrt(mul(squares, scalar('squaresBoost'))), EPSILON);
  const direction = add(div(mul(velocity, scalar('velocityBoost')), spread), mul(weightDecay, weights));
  return {
    state: ['velocity', 'squares'],
    scalars: (step) => ({
      velocityBoost: 1 / (1 - power(momentum, step)),
      squaresBoost: 1 / (1 - power(SQUARES_KEPT, step)),
    }),
    statements: [
      { target: 'velocity', value: add(mul(momentum, velocity), mul(1 - momentum, gradient)) },
      {
        target: 'squares',
        value: add(mul(SQUARES_KEPT, squares), mul(1 - SQUARES_KEPT, mul(gradient, gradient))),
      },
      { target: 'weights', value: sub(weights, mul(rate, direction)) },
    ],
  };
}

export function optimizerFor(local: LocalConfig): Optimizer {
  return { sgd, adam }[local.optimizer](local);
}
