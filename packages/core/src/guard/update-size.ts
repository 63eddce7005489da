import { median, norm } from '../math/vectors.ts';

/** With four sums, as each addition has to wait for the one before it. Every upload goes through this. */
function quickNorm(values: Float32Array): number {
  let [first, second, third, fourth] = [0, 0, 0, 0];
  let i = 0;
  for (; i + 4 <= values.length; i += 4) {
    first += values[i] * values[i];
    second += values[i + 1] * values[i + 1];
    third += values[i + 2] * values[i + 2];
    fourth += values[i + 3] * values[i + 3];
  }
  return Math.hypot(Math.sqrt(first + second + third + fourth), norm(values.subarray(i)));
}

/** The L2 norm of a change. Running statistics count on a logarithmic scale, since theirs depends on the data's units. */
export function sizeOfChange(
  trainable: Float32Array,
  statistics: Float32Array,
  before: Float32Array,
): number {
  const moved = statistics.map((change, i) => Math.asinh(before[i] + change) - Math.asinh(before[i]));
  return Math.hypot(quickNorm(trainable), norm(moved));
}

/**
 * For updates that grow as their weight shrinks. A size above the median is discounted by its weight's share of the
 * largest, since the model moves by their product.
 */
export function sizesByWeight(sizes: number[], counted: { weight: number }[]): number[] {
  const typical = median(sizes);
  const heaviest = counted.reduce((most, { weight }) => Math.max(most, weight), 0);
  return sizes.map((size, i) => Math.max(Math.min(size, typical), (size * counted[i].weight) / heaviest));
}
