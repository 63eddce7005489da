// What samplers and aggregators share: how many clients to sample, and their aggregation weights.

import { addScaled, type Contribution } from '@tabflock/core';
import { z } from 'zod';
import type { Setting } from '../registry/definition.ts';

export const weightingOption = z
  .enum(['examples', 'equal'])
  .default('examples')
  .describe('Whether clients are weighted by their number of examples, or equally.');

export type Weighting = z.output<typeof weightingOption>;

export function whyUnweighted(setting: Setting): string | false {
  return (
    setting.has('own weights') &&
    `the ${setting.stages.aggregator.name} aggregator counts every client the same`
  );
}

export function massOf(weighting: Weighting, examples: number): number {
  return weighting === 'examples' ? examples : 1;
}

export function total(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** Scaled to sum to 1. Values that are all 0 share equally. */
export function normalised(values: number[]): number[] {
  const sum = total(values);
  return values.map((value) => (sum > 0 ? value / sum : 1 / values.length));
}

/** ⌈overCommit · K⌉, with a margin that keeps 1.1 × 50 from becoming 56. */
export function invitationCount(clientsPerRound: number, overCommit: number): number {
  return Math.ceil(clientsPerRound * overCommit - 1e-9);
}

/**
 * The mean change of the running statistics. It normalises the weights: with weights that sum to more than 1,
 * a running variance could turn negative.
 */
export function meanStatistics(contributions: Contribution[], weights: number[]): Float32Array {
  const mean = new Float32Array(contributions[0].statistics.length);
  normalised(weights).forEach((share, index) => {
    addScaled(mean, contributions[index].statistics, share);
  });
  return mean;
}
