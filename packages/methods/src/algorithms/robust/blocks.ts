// Comparing clients value by value needs their updates dense. They are unpacked a block at a time, so that
// memory stays bounded however many clients there are.

import { type Contribution, median } from '@tabflock/core';

const MAX_VALUES = 32e6;

/** The trainable part of one update. `scratch` is overwritten and returned. */
export function unpack({ update }: Contribution, scratch: Float32Array): Float32Array {
  update.addTo(scratch.fill(0), 1);
  return scratch;
}

/** Yields, for successive ranges of the `size` weights, each client's values in that range. */
export function* blocksOf(
  contributions: Contribution[],
  size: number,
  maxValues = MAX_VALUES,
): Generator<{ start: number; rows: Float32Array[] }> {
  const scratch = new Float32Array(size);
  const width = Math.max(1, Math.floor(maxValues / contributions.length));
  for (let start = 0; start < size; start += width) {
    yield { start, rows: contributions.map((each) => unpack(each, scratch).slice(start, start + width)) };
  }
}

/** Running statistics are few and on scales of their own, so every robust aggregator takes their median. */
export function medianStatistics(contributions: Contribution[]): Float32Array {
  return contributions[0].statistics.map((_, i) =>
    median(contributions.map(({ statistics }) => statistics[i])),
  );
}
