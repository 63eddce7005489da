// Yin, Chen, Ramchandran and Bartlett, "Byzantine-Robust Distributed Learning: Towards Optimal Statistical Rates".
//
// The coordinate-wise trimmed mean. For each weight: sort the clients' values, drop the b lowest and the b
// highest, and average the rest.
// The median drops all but the middle one or two.
//
// Neither aggregator combines with an upload that is mostly zeros, since the result would be 0 too.

import type { Aggregator, Layout } from '@tabflock/core';
import { z } from 'zod';
import { defineStage, type Setting } from '../../registry/definition.ts';
import { blocksOf, medianStatistics } from './blocks.ts';
import { clipToSmallest, countOfShare, MIN_CLIENTS, whyNoDefence } from './too-few.ts';

/** Above this, the built-in sort is the faster. */
const MAX_INSERTION_SORT = 32;

function sortedColumn(rows: Float32Array[], index: number, column: Float32Array): Float32Array {
  for (let row = 0; row < rows.length; row++) {
    const value = rows[row][index];
    let place = row;
    for (; rows.length <= MAX_INSERTION_SORT && place > 0 && column[place - 1] > value; place--)
      column[place] = column[place - 1];
    column[place] = value;
  }
  return rows.length <= MAX_INSERTION_SORT ? column : column.sort();
}

function middleMean(layout: Layout, share: number): Aggregator {
  return {
    combine(contributions) {
      const { length } = contributions;
      if (length < MIN_CLIENTS) return clipToSmallest(contributions, layout.trainable);
      // At least one, also in a round that has fewer clients than planned.
      const dropped = Math.min((length - 1) >>> 1, Math.max(1, countOfShare(share, length)));
      const update = new Float32Array(layout.trainable);
      const column = new Float32Array(length);
      for (const { start, rows } of blocksOf(contributions, layout.trainable)) {
        for (let i = 0; i < rows[0].length; i++) {
          const sorted = sortedColumn(rows, i, column);
          let sum = 0;
          for (let k = dropped; k < length - dropped; k++) sum += sorted[k];
          update[start + i] = sum / (length - 2 * dropped);
        }
      }
      return { update, statistics: medianStatistics(contributions) };
    },
  };
}

function whyNot({ has, stages }: Setting): string | undefined {
  return has('mostly zeros')
    ? `the ${stages.upload.name} upload leaves most values at 0, so the middle would be 0 too; use clipped-mean or multi-krum`
    : undefined;
}

export const medianAggregator = defineStage({
  kind: 'aggregator',
  name: 'median',
  options: z.strictObject({}),
  traits: () => ['own weights'],
  conflict: (_, setting) => whyNot(setting) ?? whyNoDefence(setting.clientsPerRound, MIN_CLIENTS),
  create: (_, { layout }) => middleMean(layout, 0.5),
});

export const trimmedMean = defineStage({
  kind: 'aggregator',
  name: 'trimmed-mean',
  options: z.strictObject({
    trim: z
      .number()
      .positive()
      .lt(0.5)
      .default(0.4)
      .describe('The share of the values trimmed from each end, for each weight.'),
  }),
  traits: () => ['own weights'],
  conflict: ({ trim }, setting) =>
    whyNot(setting) ?? whyNoDefence(setting.clientsPerRound, MIN_CLIENTS, { option: 'trim', value: trim }),
  create: ({ trim }, { layout }) => middleMean(layout, trim),
});
