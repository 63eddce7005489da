// Warns of a feature that gives the label away, such as one that was recorded after the outcome.

import {
  type Column,
  classCountsOf,
  type Dataset,
  featureCount,
  type SchemaOf,
  takeExamples,
} from '@tabflock/core';
import { type Notes, quoted } from '../notes.ts';

const SAMPLED_ROWS = 5000;
const MIN_ROWS = 8;
/** With fewer, a threshold may part the classes by chance. */
const MIN_ROWS_FOR_THRESHOLDS = 50;
/** Of the errors that always guessing the commonest class makes. */
const ERRORS_LEFT = 0.02;

/** A number for each row: the value, the category's place, or infinity where it is missing. */
function keysOf({ features, labels, shape }: Dataset, column: Column, at: number): number[] {
  return Array.from(labels, (_, row) => {
    const own = features.subarray(row * shape[0] + at, row * shape[0] + at + featureCount(column));
    return column.type === 'category' ? own.indexOf(1) : own[1] ? Number.POSITIVE_INFINITY : own[0];
  });
}

function tellsClass(keys: number[], data: Dataset, isOrdered: boolean): boolean {
  const groups = new Map<number, Map<number, number>>();
  keys.forEach((key, row) => {
    const counts = groups.get(key) ?? new Map<number, number>();
    groups.set(key, counts.set(data.labels[row], (counts.get(data.labels[row]) ?? 0) + 1));
  });
  const commonest = [...groups]
    .sort(([a], [b]) => a - b)
    .map(([, counts]) => [...counts].sort((a, b) => b[1] - a[1])[0]);
  const errors = keys.length - commonest.reduce((sum, [, count]) => sum + count, 0);
  const guessing = keys.length - Math.max(...classCountsOf(data));
  if (guessing < 3 || errors > ERRORS_LEFT * guessing) return false;
  if (4 * groups.size <= keys.length && groups.size <= 4 * data.classes.length) return true;
  if (!isOrdered) return 10 * groups.size <= keys.length;
  const changes = commonest.filter(([label], at) => at > 0 && label !== commonest[at - 1][0]).length;
  return (
    keys.length >= MIN_ROWS_FOR_THRESHOLDS &&
    errors + (changes - data.classes.length + 1) / 2 <= ERRORS_LEFT * guessing
  );
}

function tellsTarget(keys: number[], { labels }: Dataset): boolean {
  const rows = [...keys.keys()].filter((row) => Number.isFinite(keys[row]));
  const meanOf = (value: (row: number) => number): number =>
    rows.reduce((sum, row) => sum + value(row), 0) / rows.length;
  const covariance = (a: ArrayLike<number>, b: ArrayLike<number>): number =>
    meanOf((row) => a[row] * b[row]) - meanOf((row) => a[row]) * meanOf((row) => b[row]);
  const spreads = covariance(keys, keys) * covariance(labels, labels);
  return 2 * rows.length >= keys.length && spreads > 1e-9 && covariance(keys, labels) ** 2 > 0.998 * spreads;
}

export function noteLeaks(all: Dataset, { columns }: SchemaOf<'table'>, notes: Notes): void {
  const count = Math.min(SAMPLED_ROWS, all.labels.length);
  if (count < MIN_ROWS) return;
  // Steps of the golden ratio follow no period that the rows may have.
  const spread = (_: unknown, step: number): number =>
    Math.floor(((step * 0.6180339887498949) % 1) * all.labels.length);
  const data =
    count < all.labels.length ? takeExamples(all, [...new Set(Array.from({ length: count }, spread))]) : all;
  let at = 0;
  for (const column of columns) {
    if (featureCount(column) > 0 && column.type !== 'text') {
      const keys = keysOf(data, column, at);
      const isOrdered = column.type !== 'category';
      if (data.classes.length > 0 ? tellsClass(keys, data, isOrdered) : isOrdered && tellsTarget(keys, data))
        notes.push(
          `The column ${quoted(column.name)} alone gives the label away. If it is known only after the outcome, set it to ignored in data.columns.`,
        );
    }
    at += featureCount(column);
  }
}
