// From a density to the number of positions that it allows, in the whole model or in each tensor.

import type { Quota } from '@tabflock/core';
import { isStatistic, type Layout, WireError } from '@tabflock/core';
import { z } from 'zod';

export const densityOption = z.number().positive().max(1);

export const scopeOption = z
  .enum(['global', 'tensor'])
  .default('global')
  .describe('Whether the largest values are picked from the whole model, or from each tensor separately.');

export type Scope = z.output<typeof scopeOption>;

/** ⌊density · size⌋, with a margin that keeps 0.29 × 100 from becoming 28. */
export function portion(density: number, size: number): number {
  return Math.floor(density * size + 1e-6);
}

/** Even the smallest tensor keeps one value, or it would never be trained. */
export function keptCount(density: number, size: number): number {
  return Math.max(1, portion(density, size));
}

export function quotasOf(layout: Layout, scope: Scope, countOf: (size: number) => number): Quota[] {
  const parts =
    scope === 'global'
      ? [{ offset: 0, size: layout.trainable }]
      : layout.tensors.filter((tensor) => !isStatistic(tensor));
  return parts.map(({ offset, size }) => ({ start: offset, end: offset + size, count: countOf(size) }));
}

function countBelow(positions: Uint32Array, bound: number): number {
  let low = 0;
  for (let high = positions.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (positions[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How many of the ascending `positions` lie in [start, end). */
export function countWithin(positions: Uint32Array, { start, end }: Pick<Quota, 'start' | 'end'>): number {
  return countBelow(positions, end) - countBelow(positions, start);
}

/** What is left of each quota once `taken` has been charged to it. */
export function remaining(quotas: Quota[], taken: Uint32Array): Quota[] {
  return quotas.map((quota) => ({ ...quota, count: Math.max(0, quota.count - countWithin(taken, quota)) }));
}

/** Throws unless `positions` fill each quota exactly. */
export function checkQuotas(positions: Uint32Array, quotas: Quota[]): void {
  for (const quota of quotas) {
    const found = countWithin(positions, quota);
    if (found !== quota.count) {
      throw new WireError(`the upload has ${found} positions of its own where ${quota.count} are due`);
    }
  }
}

/** The range of each trainable tensor. */
export function tensorParts(layout: Layout): Quota[] {
  return quotasOf(layout, 'tensor', (size) => size);
}
