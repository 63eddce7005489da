// The run file's `local` key: how much a client trains in a round, and with which optimiser.

import { z } from 'zod';
import { InputError } from '../errors.ts';

export const OPTIMIZERS = ['sgd', 'adam'] as const;

const DEFAULTS = {
  sgd: { learningRate: 0.1, momentum: 0 },
  adam: { learningRate: 0.001, momentum: 0.9 },
};

const count = z.int().min(1);

export const localSchema = z.strictObject({
  epochs: count.max(1000).optional(),
  steps: count.max(1_000_000).optional(),
  batchSize: count.max(4096).default(32),
  optimizer: z.enum(OPTIMIZERS).default('sgd'),
  learningRate: z.number().positive().optional(),
  momentum: z.number().min(0).lt(1).optional(),
  weightDecay: z.number().min(0).default(0),
  rateDecay: z.number().positive().max(1).default(1),
  rateDecayEvery: count.default(1),
  classWeights: z.literal('balanced').optional(),
});

type ParsedLocal = z.output<typeof localSchema>;

export type LocalConfig = Required<Omit<ParsedLocal, 'epochs' | 'steps' | 'classWeights'>> &
  Pick<ParsedLocal, 'classWeights'> &
  ({ epochs: number; steps?: undefined } | { steps: number; epochs?: undefined });

export function completeLocal({ epochs, steps, learningRate, momentum, ...rest }: ParsedLocal): LocalConfig {
  if (epochs !== undefined && steps !== undefined) {
    throw new InputError('local.epochs and local.steps both say how long a client trains; keep one');
  }
  if (rest.rateDecayEvery > 1 && rest.rateDecay === 1) {
    throw new InputError('local.rateDecayEvery has no effect without a local.rateDecay below 1');
  }
  const defaults = DEFAULTS[rest.optimizer];
  return {
    ...(steps === undefined ? { epochs: epochs ?? 1 } : { steps }),
    learningRate: learningRate ?? defaults.learningRate,
    momentum: momentum ?? defaults.momentum,
    ...rest,
  };
}

/** How many examples a client with `examples` works through in a round. */
export function examplesPerRound(examples: number, local: LocalConfig): number {
  if (local.steps === undefined) return local.epochs * examples;
  const stepsPerEpoch = Math.ceil(examples / local.batchSize);
  return Math.floor(local.steps / stepsPerEpoch) * examples + (local.steps % stepsPerEpoch) * local.batchSize;
}

/** baseⁿ by repeated squaring, which every JavaScript engine rounds alike. `**` may differ in its last bit. */
export function power(base: number, exponent: number): number {
  let result = 1;
  for (let rest = exponent, square = base; rest > 0; rest >>>= 1, square *= square) {
    if (rest & 1) result *= square;
  }
  return result;
}
