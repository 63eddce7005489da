// What a histogram of probabilities says of one class against the rest.

import { BIN_EDGES, type Histogram } from '@tabflock/core';
import type { Point } from '../thinning.ts';

export interface Outcomes {
  truePositives: number;
  falseNegatives: number;
  falsePositives: number;
  trueNegatives: number;
}

const CALIBRATION_GROUPS = 10;
const NEGATIVE =
  /^(no|n|false|0|-|neg(ative)?|healthy|normal|benign|control|absent|well|alive|none|not .*|non.*)$/i;

/** Of two classes, the one that is not named like "no". Of more, the rarest. */
export function usualPositive(classes: string[], counts: number[]): number {
  if (classes.length === 2) return NEGATIVE.test(classes[1]) && !NEGATIVE.test(classes[0]) ? 0 : 1;
  return counts.indexOf(Math.min(...counts.filter(Boolean)));
}

/** An example is called positive if its probability is at least `threshold`, which is a whole percentage. */
export function outcomesAt(histogram: Histogram, threshold: number): Outcomes {
  const outcomes = { truePositives: 0, falseNegatives: 0, falsePositives: 0, trueNegatives: 0 };
  for (const [bin, others, own] of histogram) {
    const isCalled = BIN_EDGES[bin] >= threshold - 1e-9;
    outcomes[isCalled ? 'truePositives' : 'falseNegatives'] += own;
    outcomes[isCalled ? 'falsePositives' : 'trueNegatives'] += others;
  }
  return outcomes;
}

export function rocPointAt(histogram: Histogram, threshold: number): Point {
  const { truePositives, falseNegatives, falsePositives, trueNegatives } = outcomesAt(histogram, threshold);
  return {
    x: falsePositives / (falsePositives + trueNegatives),
    y: truePositives / (truePositives + falseNegatives),
  };
}

export const rocOf = (histogram: Histogram): Point[] => [
  ...histogram.map(([bin]) => rocPointAt(histogram, BIN_EDGES[bin])),
  { x: 0, y: 0 },
];

/** The share of positives against the mean prediction, in groups of about equal size and at least `least`. */
export function calibrationOf(histogram: Histogram, least: number): Point[] {
  let left = histogram.reduce((sum, [, others, own]) => sum + others + own, 0);
  const size = Math.max(least, left / CALIBRATION_GROUPS);
  const points: Point[] = [];
  let group = { count: 0, own: 0, predicted: 0 };
  for (const [bin, others, own] of histogram) {
    const middle = (BIN_EDGES[bin] + (BIN_EDGES[bin + 1] ?? 1)) / 2;
    group = {
      count: group.count + others + own,
      own: group.own + own,
      predicted: group.predicted + middle * (others + own),
    };
    left -= others + own;
    if (left > 0 && (group.count < size || left < size / 2)) continue;
    points.push({ x: group.predicted / group.count, y: group.own / group.count });
    group = { count: 0, own: 0, predicted: 0 };
  }
  return points;
}
