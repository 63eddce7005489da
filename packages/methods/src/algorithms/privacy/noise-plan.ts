// Chooses a private run's noise, and says beforehand what that will do.
//
// Over T rounds, clipped updates move the model by at most T·C. If a round's mean holds noise of z·C / n in each of
// d weights, the noise moves it by z·C·√(T·d) / n. For K clients, n is K under central DP and √K under local DP.

import { countOf, formatCount, formatRoughly, type Privacy, type RunNote } from '@tabflock/core';
import { z } from 'zod';
import type { PlannedRun } from '../../registry/definition.ts';
import { note, warning } from '../../stages/notes.ts';
import { noiseFor } from './accountant.ts';

const MAX_NOISE = 1000;
/** The standard deviation that a whole run's noise may add to a weight. It is about the size of an initial weight. */
const NOISE_PER_WEIGHT = 0.05;
/** The ratio of the noise's length to the updates' from which the warning comes. */
const DROWNING_RATIO = 3;

export const noiseOptions = z.strictObject({
  clipNorm: z
    .number()
    .positive()
    .max(1000)
    .optional()
    .describe(
      'The L2 norm to which each update is clipped. By default, small enough that the noise does not wreck the model.',
    ),
  noiseMultiplier: z
    .number()
    .positive()
    .max(MAX_NOISE)
    .optional()
    .describe(
      "The noise's standard deviation, as a multiple of the clipping norm. By default, the least at which the budget pays for every round.",
    ),
  epsilon: z
    .number()
    .positive()
    .default(8)
    .describe('The privacy budget ε: the run stops before it spends more.'),
  delta: z
    .number()
    .positive()
    .max(0.01)
    .default(1e-5)
    .describe('The δ at which ε is given. Keep it below 1 / clients.'),
});

export type Noise = Required<z.output<typeof noiseOptions>>;

export interface Mechanism {
  /** As a multiple of the clipping norm. */
  sensitivity: number;
  /** The sampling rate that the accounting may count on. */
  chance: number;
  /** n, by which averaging divides the noise. */
  divisor: number;
  /** The clipping norm of a run that sets only its noise. */
  usualClipNorm: number;
}

export function completeNoise(
  given: z.output<typeof noiseOptions>,
  rounds: number,
  mechanism: Mechanism,
): Noise {
  const { sensitivity, chance, divisor, usualClipNorm } = mechanism;
  if (given.noiseMultiplier !== undefined)
    return { ...given, noiseMultiplier: given.noiseMultiplier, clipNorm: given.clipNorm ?? usualClipNorm };
  const noiseMultiplier = sensitivity * noiseFor(rounds, { ...given, chance }, MAX_NOISE / sensitivity);
  const bearable = (NOISE_PER_WEIGHT * divisor) / (noiseMultiplier * Math.sqrt(rounds));
  return {
    ...given,
    noiseMultiplier,
    clipNorm: given.clipNorm ?? Math.min(1, Number(bearable.toPrecision(2))),
  };
}

export function noiseNotes(
  { noiseMultiplier, clipNorm, epsilon, delta }: Noise,
  { config, layout, stages }: PlannedRun,
  { divisor, chance }: Mechanism,
  privacy: Privacy,
): RunNote[] {
  const { rounds, clientsPerRound } = config;
  const isCentral = privacy.noiseAddedBy === 'coordinator';
  const plan = note(
    `${isCentral ? 'The coordinator' : 'Each device'} clips updates to a norm of ${clipNorm}, and adds noise of ${noiseMultiplier} times that. ` +
      `The budget of ε = ${epsilon} at δ = ${delta} pays for ${countOf(privacy.rounds, 'round')}.`,
  );
  const ratio = (noiseMultiplier * Math.sqrt(layout.trainable / rounds)) / divisor;
  if (ratio <= DROWNING_RATIO) return [plan];
  const needed = Math.ceil(clientsPerRound * (ratio / DROWNING_RATIO) ** (isCentral ? 1 : 2));
  const crowd =
    stages.sampler.name === 'poisson' && chance === 1
      ? ' A minClients well above clientsPerRound also needs less noise.'
      : '';
  return [
    warning(
      `With ${countOf(clientsPerRound, 'client')} a round, the noise will drown the signal: it moves the model's ${formatCount(layout.trainable)} weights ` +
        `${formatRoughly(ratio)} times as far as the updates can. Use about ${formatRoughly(needed)} clients a round, a smaller model or a larger epsilon.${crowd}`,
    ),
    plan,
  ];
}
