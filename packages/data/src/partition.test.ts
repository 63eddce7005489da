import { Random } from '@tabflock/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dirichlet } from './dirichlet.ts';
import { partition } from './partition.ts';
import { partitionSource } from './partition-source.ts';

/** Sorted by class, so that a split without a shuffle would show. */
function examples(count, classes = 10) {
  return {
    shape: [1],
    classes: Array.from({ length: classes }, (_, label) => `${label}`),
    features: Float32Array.from({ length: count }, (_, index) => index),
    labels: Int32Array.from({ length: count }, (_, index) => (index * classes) / count),
  };
}

const data = examples(4000);
const classesIn = (shard) => new Set([...shard].map((index) => data.labels[index]));
const KINDS = [
  { partition: 'iid' },
  { partition: 'dirichlet', alpha: 0.001 },
  { partition: 'dirichlet', alpha: 0.3 },
  { partition: 'labels', labelsPerClient: 2 },
];

test.each(KINDS)('%j gives every example to one client, and every client an example', (kind) => {
  fc.assert(
    fc.property(fc.integer({ min: 2, max: 60 }), fc.nat(200), fc.nat(), (clients, spare, seed) => {
      const shards = partition(examples(clients + spare, 4), { ...kind, clients }, seed);
      expect(shards.map(({ length }) => length > 0)).toEqual(Array(clients).fill(true));
      expect(shards.flatMap((shard) => [...shard]).sort((a, b) => a - b)).toEqual([
        ...Array(clients + spare).keys(),
      ]);
    }),
    { seed: 1 },
  );
});

test.each(KINDS)('%j follows the seed', (kind) => {
  const [first, again, other] = [1, 1, 2].map((seed) => partition(data, { ...kind, clients: 10 }, seed));
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

test('iid shards are equal in size and mixed', () => {
  const shards = partition(data, { partition: 'iid', clients: 7 }, 1);
  expect(new Set(shards.map(({ length }) => length))).toEqual(new Set([571, 572]));
  for (const shard of shards) expect(classesIn(shard).size).toBe(10);
});

test('labels gives each client so many classes, and each class as many clients', () => {
  const held = partition(data, { partition: 'labels', labelsPerClient: 3, clients: 20 }, 1).map(classesIn);
  for (const classes of held) expect(classes.size).toBe(3);
  for (const label of data.classes.keys())
    expect(held.filter((classes) => classes.has(label))).toHaveLength(6);
});

test('a smaller alpha leaves each client fewer classes', () => {
  const [few, some, all] = [0.01, 0.3, 100].map(
    (alpha) =>
      partition(data, { partition: 'dirichlet', alpha, clients: 20 }, 1).reduce(
        (sum, shard) => sum + classesIn(shard).size,
        0,
      ) / 20,
  );
  expect(few).toBeLessThan(2.5);
  expect(some).toBeGreaterThan(2 * few);
  expect(all).toBe(10);
});

test.each([0.05, 0.3, 5])('Dirichlet shares at alpha %d have the right variance', (alpha) => {
  const random = new Random(1);
  const shares = Array.from({ length: 5000 }, () => dirichlet(alpha, 4, random)).flat();
  const variance = shares.reduce((sum, share) => sum + (share - 1 / 4) ** 2, 0) / shares.length;
  expect(variance / (3 / 16 / (4 * alpha + 1))).toBeCloseTo(1, 1);
});

test.each([
  [{ partition: 'iid', clients: 4001 }, 'only 4,000 training examples'],
  [{ partition: 'labels', labelsPerClient: 11, clients: 5 }, 'only 10 classes'],
  [{ partition: 'labels', labelsPerClient: 3, clients: 3 }, 'cannot cover 10 classes'],
])('%j is refused: %s', (config, message) => {
  expect(() => partition(data, config, 1)).toThrow(message);
});

test('without test files, the same tenth is held back under any seed', () => {
  const [first, second] = [1, 2].map((seed) =>
    partitionSource({ train: data }, { partition: 'iid', clients: 2 }, seed),
  );
  expect(first.test.labels).toHaveLength(400);
  expect(second.test).toEqual(first.test);
  expect(Float32Array.of(...first.train.features, ...first.test.features).sort()).toEqual(data.features);
});

test('a natural partition is refused for data without owners', () => {
  expect(() => partitionSource({ train: data }, { partition: 'natural', clients: 3 }, 1)).toThrow(
    'whom each example belongs to',
  );
});

test('one class is nothing to learn', () => {
  expect(() => partitionSource({ train: examples(9, 1) }, { partition: 'iid', clients: 2 }, 1)).toThrow(
    'nothing to learn',
  );
});
