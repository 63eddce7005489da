// The mean and standard deviation by which a column is standardised.

import { looksLikeCode } from '../cells/missing.ts';

/** Values are clipped to this many standard deviations from the mean, so that one typo cannot derail training. */
export const MAX_Z_SCORE = 10;

/** A wild value is this many times further from the median than any ordinary one. A long tail has no such gap. */
const GAP = 4;
const MIN_ORDINARY = 5;

/** Whether the values outside `from` to `to` are at most a twentieth, or are all codes for "missing". */
function areFew(sorted: Float64Array, from: number, to: number): boolean {
  const outside = [sorted.subarray(0, from), sorted.subarray(to)];
  return (
    sorted.length - (to - from) <= Math.max(2, sorted.length / 20) ||
    outside.every((side) => side.every(looksLikeCode))
  );
}

/** Takes values from the median outwards, and stops before a few wild ones. */
export function ordinaryMoments(values: Float64Array): { count: number; mean: number; deviation: number } {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  let [from, to] = [sorted.length >> 1, sorted.length >> 1];
  const median = sorted[from];
  let [mean, squares, reach, steps] = [0, 0, 0, 0];
  while (to - from < sorted.length) {
    const count = to - from;
    const isBelow = to === sorted.length || (from > 0 && median - sorted[from - 1] < sorted[to] - median);
    const value = isBelow ? sorted[from - 1] : sorted[to];
    const distance = Math.abs(value - median);
    const isWild =
      steps >= 2 &&
      count >= MIN_ORDINARY &&
      distance > GAP * reach &&
      distance > MAX_Z_SCORE * Math.sqrt(squares / count);
    if (isWild && areFew(sorted, from, to)) break;
    if (distance > reach) steps++;
    reach = distance;
    if (isBelow) from--;
    else to++;
    const gap = value - mean;
    mean += gap / (count + 1);
    squares += gap * (value - mean);
  }
  return { count: to - from, mean, deviation: Math.sqrt(squares / (to - from)) };
}

/** `values` has one for each row, or NaN. The result is rounded, so that a schema reveals little of its sample. */
export function scalingOf(values: Float64Array): { mean: number; spread: number } {
  const { mean, deviation } = ordinaryMoments(values);
  const spread = Number((deviation || Math.abs(mean) || 1).toPrecision(2));
  const step = 10 ** (Math.floor(Math.log10(spread)) - 1);
  return { mean: Number((Math.round(mean / step) * step).toPrecision(12)) + 0, spread };
}
