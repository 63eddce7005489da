// What a run had reached at each evaluation, and at what cost.

import type { RoundRecord } from '@tabflock/core';

export const METRICS = ['accuracy', 'classAccuracy'] as const;
export type Metric = (typeof METRICS)[number];

/** One evaluation is too noisy to say that a target has been reached. */
export const DEFAULT_WINDOW = 5;

export interface Goal {
  metric: Metric;
  target: number | null;
  /** A score is the mean of this many evaluations. */
  window: number;
}

/** The goal of a single run. */
export const NO_TARGET: Goal = { metric: 'accuracy', target: null, window: DEFAULT_WINDOW };

export const DIRECTIONS = ['bytesUp', 'bytesDown', 'bytesTotal'] as const;
export type Direction = (typeof DIRECTIONS)[number];

export const COSTS = ['round', 'bytesUp', 'bytesDown', 'bytesTotal', 'seconds'] as const;
export type Cost = Record<(typeof COSTS)[number], number>;

export type MeasuredRound = Pick<RoundRecord, 'round' | 'bytesUp' | 'bytesDown' | 'seconds' | Metric>;

export interface Milestone extends Cost {
  /** The mean of the last `window` evaluations, or of all while there are fewer. */
  score: number;
}

export function milestonesOf(rounds: MeasuredRound[], { metric, window }: Goal): Milestone[] {
  const milestones: Milestone[] = [];
  const scores: number[] = [];
  let [bytesUp, bytesDown, seconds] = [0, 0, 0];
  for (const record of rounds) {
    bytesUp += record.bytesUp;
    bytesDown += record.bytesDown;
    seconds += record.seconds;
    const value = record[metric];
    if (value === null) continue;
    scores.push(value);
    const last = scores.slice(-window);
    const score = last.reduce((sum, each) => sum + each) / last.length;
    milestones.push({
      round: record.round,
      bytesUp,
      bytesDown,
      bytesTotal: bytesUp + bytesDown,
      seconds,
      score,
    });
  }
  return milestones;
}

/** The first milestone with a full window at the target. The margin forgives the rounding of the mean. */
export function firstAt(milestones: Milestone[], { target, window }: Goal): Milestone | undefined {
  if (target === null) return undefined;
  return milestones.find(({ score }, index) => index >= window - 1 && score >= target - 1e-9);
}
