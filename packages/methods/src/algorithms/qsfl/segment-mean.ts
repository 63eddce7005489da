import type { Update } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { meanStatistics } from '../../stages/weighting.ts';

/** Within a round two spans are the same or disjoint, so the start tells them apart. */
const segmentOf = ({ span }: Update): number => span?.start ?? 0;

/** Σ weight_i · Δ_i / Σ weight_i over the copies of each segment. One that nobody sent stays as it is. */
export const segmentMean = defineStage({
  kind: 'aggregator',
  name: 'segment-mean',
  options: z.strictObject({}),
  traits: () => ['spans'],
  create: (_, { layout }) => ({
    combine(contributions) {
      const totals = new Map<number, number>();
      const totalOf = (update: Update): number => totals.get(segmentOf(update)) ?? 0;
      for (const { update, weight } of contributions) totals.set(segmentOf(update), totalOf(update) + weight);
      const mean = new Float32Array(layout.trainable);
      for (const { update, weight } of contributions) update.addTo(mean, weight / totalOf(update));
      const weights = contributions.map(({ weight }) => weight);
      return { update: mean, statistics: meanStatistics(contributions, weights) };
    },
  }),
});
