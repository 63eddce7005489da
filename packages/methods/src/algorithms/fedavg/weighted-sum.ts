import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { meanStatistics } from '../../stages/weighting.ts';

/** Σ weight_i · Δ_i, with the sampler's weights as they are. */
export const weightedSum = defineStage({
  kind: 'aggregator',
  name: 'weighted-sum',
  options: z.strictObject({
    statistics: z
      .enum(['weighted', 'equal'])
      .default('weighted')
      .describe("Whether batch-norm statistics are averaged with the clients' weights, or without."),
  }),
  unused: (_, setting) => ({
    statistics: setting.has('equal weights') && 'the sampler already weights all clients equally',
  }),
  idle: (_, { layout }) => ({
    statistics: layout.size === layout.trainable && 'the model has no batch norm',
  }),
  create: ({ statistics }, { layout }) => ({
    combine(contributions) {
      const sum = new Float32Array(layout.trainable);
      for (const { update, weight } of contributions) update.addTo(sum, weight);
      const weights = contributions.map(({ weight }) => (statistics === 'weighted' ? weight : 1));
      return { update: sum, statistics: meanStatistics(contributions, weights) };
    },
  }),
});
