import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bitsAt, Random, streamKey, unitAt } from './random.ts';

const range = (length) => Array.from({ length }, (_, index) => index);

// Stored runs and masks depend on these bits. They were worked out apart, with exact integers.
test('the generator keeps its values', () => {
  expect([bitsAt(1, 0), bitsAt(1, 1), bitsAt(0xffffffff, 123456789)].map((bits) => bits >>> 0)).toEqual([
    1753845952, 2767685996, 2623934727,
  ]);
  expect(streamKey(1, 'shuffle', 2, 3)).toBe(26665893);
  expect(unitAt(7, 5)).toBe(12291670 / 2 ** 24);
  const random = new Random(42);
  expect(range(5).map(() => random.below(1000))).toEqual([90, 628, 817, 482, 389]);
});

test('every seed, purpose, round and client has a key of its own', () => {
  const keys = range(3).flatMap((seed) =>
    ['shuffle', 'noise'].flatMap((purpose) =>
      range(30).flatMap((round) => [
        streamKey(seed, purpose, round),
        ...range(30).map((client) => streamKey(seed, purpose, round, client)),
      ]),
    ),
  );
  expect(new Set(keys).size).toBe(keys.length);
});

test.each([
  ['seed', streamKey(2, 'noise', 1, 0), 0],
  ['purpose', streamKey(1, 'mask', 1, 0), 0],
  ['round', streamKey(1, 'noise', 2, 0), 0],
  ['client', streamKey(1, 'noise', 1, 1), 0],
  ['index', streamKey(1, 'noise', 1, 0), 1],
])('values are uniform, and independent of those of the next %s', (_, other, shift) => {
  const key = streamKey(1, 'noise', 1, 0);
  const cells = new Array(64).fill(0);
  for (let i = 0; i < 64_000; i++)
    cells[Math.floor(unitAt(key, i) * 8) * 8 + Math.floor(unitAt(other, i + shift) * 8)]++;
  // Chi-squared with 63 degrees of freedom passes 104 once in a thousand.
  expect(cells.reduce((sum, count) => sum + (count - 1000) ** 2 / 1000, 0)).toBeLessThan(104);
});

test('shuffles and samples lose and repeat nothing', () => {
  fc.assert(
    fc.property(fc.nat(), fc.nat(50), fc.nat(60), (key, size, count) => {
      const random = new Random(key);
      expect(random.shuffle(range(size)).sort((a, b) => a - b)).toEqual(range(size));
      expect([...random.permutation(size)].sort((a, b) => a - b)).toEqual(range(size));
      expect(new Set(random.sample(range(size), count)).size).toBe(Math.min(size, count));
    }),
    { seed: 1 },
  );
});

test.each([
  ['shuffle', (random) => random.shuffle([0, 1, 2])],
  ['permutation', (random) => [...random.permutation(3)]],
])('%s makes every order equally likely', (_, draw) => {
  const counts = new Map();
  for (const round of range(6000)) {
    const order = draw(new Random(streamKey(1, 'order', round))).join();
    counts.set(order, (counts.get(order) ?? 0) + 1);
  }
  expect(counts.size).toBe(6);
  for (const count of counts.values()) expect(Math.abs(count - 1000)).toBeLessThan(110);
});
