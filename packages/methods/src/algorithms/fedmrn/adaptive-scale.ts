// A scale for each tensor that follows the size of the clients' updates. A mask cannot show that size (half
// of a signed mask is 1 at any scale), so each client reports its mean |u| for each tensor, and
//
//   next scale = reach · median over the clients of mean |u|

import { median } from '@tabflock/core';

export const MIN_SCALE = 1e-6;
export const MAX_SCALE = 1;
/** How far a scale can move in one round, which also bounds what a false report can do. */
const MAX_FACTOR = 2;

const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

/** `reports` has, for each client, its mean |u| in each tensor. */
export function adaptScales(scales: Float32Array, reports: Float32Array[], reach: number): Float32Array {
  return scales.map((scale, tensor) => {
    const wanted = reach * median(reports.map((report) => report[tensor]));
    return clamp(clamp(wanted, scale / MAX_FACTOR, scale * MAX_FACTOR), MIN_SCALE, MAX_SCALE);
  });
}
