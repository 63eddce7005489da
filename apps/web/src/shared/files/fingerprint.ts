import { type ColumnSums, type Dataset, elementCount } from '@tabflock/core';

/** Tells whether two tabs hold the same examples. It never leaves the browser. A study rescales its features, so its sums stand in. */
export function fingerprintOf({ features, labels, shape }: Dataset, sums?: ColumnSums[]): string {
  if (sums)
    return `${labels.length} ${sums.slice(0, 50).map(({ count, moments }) => moments?.sum.toPrecision(8) ?? count)}`;
  const width = elementCount(shape);
  const values =
    features instanceof Float32Array
      ? new Int32Array(features.buffer, features.byteOffset, features.length)
      : features;
  let total = 0;
  for (let example = 0; example < labels.length; example++) {
    let hash = Math.round(1000 * labels[example]) + 1;
    for (let at = example * width; at < (example + 1) * width; at++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ values[at], 0x2c1b3c6d);
    total += hash >>> 0;
  }
  return `${labels.length} ${total}`;
}
