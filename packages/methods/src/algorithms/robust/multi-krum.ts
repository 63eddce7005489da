// Blanchard, El Mhamdi, Guerraoui and Stainer, "Machine Learning with Adversaries: Byzantine Tolerant Gradient Descent".
//
// Multi-Krum. With f of n clients assumed Byzantine, a client's score is the sum of the squared distances to
// its n − f − 2 nearest others. The n − f lowest scores are averaged.
//
// That needs n > 2f + 2. A round of three or four leaves out the update that is furthest from its nearest other.

import type { Contribution } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { total } from '../../stages/weighting.ts';
import { blocksOf, medianStatistics } from './blocks.ts';
import { clipToSmallest, countOfShare, MIN_CLIENTS, whyNoDefence } from './too-few.ts';
import { verdictChart } from './verdict-chart.ts';

const MIN_KRUM_CLIENTS = 5;

function squaredDistance(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return sum;
}

function distancesBetween(contributions: Contribution[], size: number): number[][] {
  const distances = contributions.map(() => contributions.map(() => 0));
  for (const { rows } of blocksOf(contributions, size)) {
    for (let a = 0; a < rows.length; a++) {
      for (let b = 0; b < a; b++) {
        distances[a][b] += squaredDistance(rows[a], rows[b]);
        distances[b][a] = distances[a][b];
      }
    }
  }
  return distances;
}

export const multiKrum = defineStage({
  kind: 'aggregator',
  name: 'multi-krum',
  options: z.strictObject({
    badShare: z
      .number()
      .positive()
      .lt(0.5)
      .default(0.4)
      .describe("The share of a round's updates that are assumed to be Byzantine, and left out."),
  }),
  traits: () => ['own weights'],
  conflict: ({ badShare }, { clientsPerRound }) =>
    whyNoDefence(clientsPerRound, MIN_KRUM_CLIENTS, { option: 'badShare', value: badShare }),
  create: ({ badShare }, { layout }) => ({
    combine(contributions) {
      const { length } = contributions;
      if (length < MIN_CLIENTS) return clipToSmallest(contributions, layout.trainable);
      const bad = Math.max(1, Math.min(countOfShare(badShare, length), (length - 3) >> 1));
      const neighbours = Math.max(1, length - bad - 2);
      // The first of each sorted row is the client itself.
      const scores = distancesBetween(contributions, layout.trainable).map((row) =>
        total(row.sort((a, b) => a - b).slice(1, 1 + neighbours)),
      );
      const ranked = [...scores.keys()].sort((a, b) => scores[a] - scores[b]);
      const rejected = new Set(ranked.slice(length - bad));
      const kept = contributions.filter((_, i) => !rejected.has(i));
      const mean = new Float32Array(layout.trainable);
      for (const { update } of kept) update.addTo(mean, 1 / kept.length);
      const verdicts = contributions.map(({ client }, i) => ({
        client,
        value: scores[i],
        muted: rejected.has(i),
      }));
      const caption = 'The updates that lie furthest from their neighbours are left out.';
      return {
        update: mean,
        statistics: medianStatistics(kept),
        pictures: [verdictChart('Distance from the others', caption, 'Left out', verdicts)],
      };
    },
  }),
});
