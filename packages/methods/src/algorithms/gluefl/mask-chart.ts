import type { Chart } from '@tabflock/core';
import { countWithin } from '../../stages/quotas.ts';
import { rounded } from '../../stages/rounded.ts';

const SLICES = 96;

function commonCount(first: Uint32Array, second: Uint32Array): number {
  let common = 0;
  for (let i = 0, j = 0; i < first.length && j < second.length; ) {
    const gap = first[i] - second[j];
    common += Number(gap === 0);
    i += Number(gap <= 0);
    j += Number(gap >= 0);
  }
  return common;
}

/** Where the new shared mask lies among `size` weights, and how much of it the previous one had. */
export function maskChart(mask: Uint32Array, previous: Uint32Array, size: number): Chart {
  const slices = Math.min(SLICES, size);
  const edge = (slice: number): number => Math.floor((slice * size) / slices);
  const overlap = mask.length > 0 ? commonCount(mask, previous) / mask.length : 0;
  return {
    kind: 'strip',
    title: 'Shared mask',
    caption:
      'All clients update the weights in this mask; the less it drifts, the less there is to download.',
    figures: [
      { label: 'Overlap with the previous mask', value: rounded(overlap), unit: 'share' },
      { label: 'Weights in the mask', value: mask.length, unit: 'count' },
    ],
    values: Array.from({ length: slices }, (_, slice) => {
      const [start, end] = [edge(slice), edge(slice + 1)];
      return rounded(countWithin(mask, { start, end }) / (end - start));
    }),
  };
}
