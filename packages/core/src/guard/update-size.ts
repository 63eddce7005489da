import { norm } from '../math/vectors.ts';

/** The L2 norm of a change. Running statistics count on a logarithmic scale, since theirs depends on the data's units. */
export function sizeOfChange(
  trainable: Float32Array,
  statistics: Float32Array,
  before: Float32Array,
): number {
  const moved = statistics.map((change, i) => Math.asinh(before[i] + change) - Math.asinh(before[i]));
  return Math.hypot(norm(trainable), norm(moved));
}
