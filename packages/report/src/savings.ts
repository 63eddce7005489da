// How many times less a variant moves than the baseline. Each seed is compared with itself.

import { median } from '@tabflock/core';
import { type Cost, DIRECTIONS, type Direction } from './progress.ts';

/** What each seed cost. Null if it failed or missed the target. */
export type CostBySeed = Map<number, Cost | null>;

export interface Saving {
  /** Of `ratios`. An unknown one counts as 0, which makes this a lower bound. Null if that bound is 0. */
  median: number | null;
  /** Of the known ratios. */
  min: number | null;
  max: number | null;
  /**
   * For each of the variant's seeds, the baseline's bytes divided by its own. It is 0 if only the baseline
   * got there, and null, for unknown, if the baseline did not.
   */
  ratios: (number | null)[];
}

export type Savings = Record<Direction, Saving>;

function savingIn(direction: Direction, own: CostBySeed, baseline: CostBySeed): Saving {
  const ratios = [...own].map(([seed, cost]) => {
    const base = baseline.get(seed);
    if (!base) return null;
    return cost ? base[direction] / Math.max(1, cost[direction]) : 0;
  });
  const known = ratios.filter((ratio) => ratio !== null);
  if (known.length === 0) return { median: null, min: null, max: null, ratios };
  const middle = median(ratios.map((ratio) => ratio ?? 0));
  return {
    median: middle === 0 && known.length < ratios.length ? null : middle,
    min: Math.min(...known),
    max: Math.max(...known),
    ratios,
  };
}

export function savingsOf(own: CostBySeed, baseline: CostBySeed): Savings {
  const [bytesUp, bytesDown, bytesTotal] = DIRECTIONS.map((direction) => savingIn(direction, own, baseline));
  return { bytesUp, bytesDown, bytesTotal };
}
