// What the robust aggregators do where there are too few clients for their own rule.

import { type Aggregator, type Contribution, norm } from '@tabflock/core';
import { unpack } from './blocks.ts';

/** Below this, the honest clients cannot be a majority. */
export const MIN_CLIENTS = 3;

/** ⌊share · count⌋, with a margin that keeps 0.1 × 30 from being rounded down. */
export const countOfShare = (share: number, count: number): number => Math.floor(share * count + 1e-9);

/** Why a rule that needs `least` clients, and distrusts a `share` of them, would be a plain mean. */
export function whyNoDefence(
  clientsPerRound: number,
  least: number,
  share?: { option: string; value: number },
): string | undefined {
  if (clientsPerRound < least)
    return `it needs ${least} clients a round to resist one bad client, and clientsPerRound is ${clientsPerRound}; ${
      clientsPerRound >= MIN_CLIENTS ? 'use median or clipped-mean' : 'use clipped-mean with a clipNorm'
    }`;
  if (!share || countOfShare(share.value, clientsPerRound) > 0) return undefined;
  const enough = Math.ceil(1000 / clientsPerRound) / 1000;
  return `a ${share.option} of ${share.value} is less than one of ${clientsPerRound} clients, so it would be a plain mean; use at least ${enough}`;
}

/** For a round of one or two: the larger update is clipped to the norm of the smaller. */
export function clipToSmallest(
  contributions: Contribution[],
  size: number,
): ReturnType<Aggregator['combine']> {
  const update = new Float32Array(size);
  const norms = contributions.map((contribution) => norm(unpack(contribution, update)));
  const bound = Math.min(...norms);
  update.fill(0);
  contributions.forEach((contribution, i) => {
    contribution.update.addTo(update, (norms[i] > bound ? bound / norms[i] : 1) / norms.length);
  });
  const [statistics] = contributions.map((each) => each.statistics).sort((a, b) => norm(a) - norm(b));
  return { update, statistics: statistics.slice() };
}
