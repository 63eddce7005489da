// Norm clipping: Sun, Kairouz, Suresh and McMahan, "Can You Really Backdoor Federated Learning?".
//
// The mean of Δ_i · min(1, C / ‖Δ_i‖). Without a fixed C, it is the round's median norm.

import { median, norm } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { medianStatistics, unpack } from './blocks.ts';
import { clipToSmallest, MIN_CLIENTS, whyNoDefence } from './too-few.ts';
import { verdictChart } from './verdict-chart.ts';

export const clippedMean = defineStage({
  kind: 'aggregator',
  name: 'clipped-mean',
  options: z.strictObject({
    clipNorm: z
      .number()
      .positive()
      .optional()
      .describe("The L2 norm to which each update is clipped. By default, the round's median."),
  }),
  traits: () => ['own weights'],
  conflict: ({ clipNorm }, { clientsPerRound }) =>
    clipNorm ? undefined : whyNoDefence(clientsPerRound, MIN_CLIENTS),
  create: ({ clipNorm }, { layout }) => ({
    combine(contributions) {
      if (!clipNorm && contributions.length < MIN_CLIENTS)
        return clipToSmallest(contributions, layout.trainable);
      const sum = new Float32Array(layout.trainable);
      const norms = contributions.map((contribution) => norm(unpack(contribution, sum)));
      const bound = clipNorm ?? median(norms);
      sum.fill(0);
      contributions.forEach(({ update }, i) => {
        update.addTo(sum, (norms[i] > bound ? bound / norms[i] : 1) / norms.length);
      });
      const verdicts = contributions.map(({ client }, i) => ({
        client,
        value: norms[i],
        muted: norms[i] > bound,
      }));
      const caption = 'An update whose L2 norm exceeds the bound is scaled down to it.';
      return {
        update: sum,
        statistics: medianStatistics(contributions),
        pictures: [verdictChart('Norms of the updates', caption, 'Clipped', verdicts)],
      };
    },
  }),
});
