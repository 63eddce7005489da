// Chooses the examples that are held back for evaluation. The same data is always split in the same way.

import { Random, streamKey } from '../math/random.ts';
import { classCountsOf, type Dataset, takeExamples } from './dataset.ts';

export const MAX_HELD_BACK = 2000;

export const heldBackOrder = (count: number): number[] =>
  new Random(streamKey(0, 'held back')).shuffle(Array.from({ length: count }, (_, example) => example));

/**
 * How many of each class to hold back, of about `wanted` in all: in proportion, but at least one of every class that
 * has two. Every class keeps an example to train on.
 */
export function classQuotas(data: Dataset, wanted: number): number[] {
  const counts = classCountsOf(data);
  const shares = counts.map((count) => (count * wanted) / data.labels.length);
  const quotas = counts.map((count, label) => (count < 2 ? 0 : Math.max(1, Math.floor(shares[label]))));
  let left = wanted - quotas.reduce((sum, quota) => sum + quota, 0);
  const byRemainder = [...counts.keys()].sort((a, b) => shares[b] - quotas[b] - (shares[a] - quotas[a]));
  for (const label of byRemainder) if (quotas[label] < counts[label] - 1 && left-- > 0) quotas[label]++;
  // What the rare classes took comes from the commonest.
  const commonest = counts.indexOf(Math.max(...counts));
  const excess = quotas.reduce((sum, quota) => sum + quota, 0) - wanted;
  if (excess > 0 && 2 * excess <= quotas[commonest]) quotas[commonest] -= excess;
  return quotas;
}

/** Splits a participant's examples into a training and a validation set, unless its files have done so. */
export function holdBackShare(
  data: Dataset,
  share: number,
  byClass = false,
): { train: Dataset; test: Dataset } {
  const { labels, testCount = 0 } = data;
  const split = (train: number[], test: number[]) => ({
    train: takeExamples(data, train),
    test: takeExamples(data, test),
  });
  if (testCount > 0) {
    const first = labels.length - testCount;
    const test = heldBackOrder(testCount).map((example) => first + example);
    return split(heldBackOrder(first), test.slice(0, MAX_HELD_BACK));
  }
  const order = heldBackOrder(labels.length);
  const count = Math.min(MAX_HELD_BACK, Math.floor(order.length * share));
  if (!byClass || count === 0 || data.classes.length === 0)
    return split(order.slice(count), order.slice(0, count));
  const quotas = classQuotas(data, count);
  const [train, test]: number[][] = [[], []];
  for (const example of order) (quotas[labels[example]]-- > 0 ? test : train).push(example);
  return split(train, test);
}
