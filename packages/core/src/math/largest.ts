// Top-k by magnitude in linear time (radix select). Finite floats of one sign are ordered like their bit
// patterns, so the threshold can be found digit by digit, by counting and with no sort.

import { bitsOf } from './vectors.ts';

/** Asks for `count` of the positions in [start, end). */
export interface Quota {
  start: number;
  end: number;
  count: number;
}

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
/** The digits of a 32-bit key, highest first. The last overlaps the second by a bit, which does no harm. */
const SHIFTS = [21, 10, 0];

/** The `rank`-th largest key, and how many keys equal to it are among the `rank` largest. */
function threshold(keys: Uint32Array, rank: number): { key: number; ties: number } {
  let candidates = keys;
  let wanted = rank;
  for (const shift of SHIFTS) {
    const counts = countDigits(candidates, shift);
    let digit = DIGITS - 1;
    for (; counts[digit] < wanted; digit--) wanted -= counts[digit];
    candidates = withDigit(candidates, shift, digit, counts[digit]);
  }
  return { key: candidates[0], ties: wanted };
}

function countDigits(keys: Uint32Array, shift: number): Int32Array {
  const counts = new Int32Array(DIGITS);
  for (let i = 0; i < keys.length; i++) counts[(keys[i] >>> shift) & (DIGITS - 1)]++;
  return counts;
}

function withDigit(keys: Uint32Array, shift: number, digit: number, count: number): Uint32Array {
  const kept = new Uint32Array(count);
  for (let i = 0, found = 0; found < count; i++) {
    if (((keys[i] >>> shift) & (DIGITS - 1)) === digit) kept[found++] = keys[i];
  }
  return kept;
}

function fillQuota(keys: Uint32Array, { start, end }: Quota, chosen: Uint32Array): void {
  const { key, ties } = threshold(keys.subarray(start, end), chosen.length);
  for (let i = start, found = 0, tiesLeft = ties; found < chosen.length; i++) {
    if (keys[i] > key || (keys[i] === key && tiesLeft-- > 0)) chosen[found++] = i;
  }
}

/**
 * The ascending positions of the largest magnitudes in each quota; of equals, the first win.
 * Quotas ascend, and each has at least `count` positions that are not `excluded`.
 */
export function largest(values: Float32Array, quotas: Quota[], excluded?: Uint32Array): Uint32Array {
  const bits = bitsOf(values);
  const keys = new Uint32Array(bits.length);
  // Adding 1 frees the key 0, so that an excluded position loses even to a value of 0.
  for (let i = 0; i < keys.length; i++) keys[i] = (bits[i] & 0x7fffffff) + 1;
  if (excluded) for (let i = 0; i < excluded.length; i++) keys[excluded[i]] = 0;

  const chosen = new Uint32Array(quotas.reduce((sum, { count }) => sum + count, 0));
  let filled = 0;
  for (const quota of quotas) {
    if (quota.count > 0) fillQuota(keys, quota, chosen.subarray(filled, filled + quota.count));
    filled += quota.count;
  }
  return chosen;
}
