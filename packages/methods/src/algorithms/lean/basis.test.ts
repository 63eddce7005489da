import { Random } from '@tabflock/core';
import { expect, test } from 'vitest';
import { range } from '../../testing/helpers.ts';
import { emptyBasis, expand, learn, rankOf } from './basis.ts';
import { gridOf, toFrequencies, toPixels } from './cosine-grid.ts';

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const rowsOf = (basis) =>
  range(rankOf(basis)).map((i) =>
    basis.vectors.subarray(i * basis.profile.length, (i + 1) * basis.profile.length),
  );
const plain = (basis, values) => ({
  coefficients: new Int8Array(rankOf(basis)),
  remainder: Int8Array.from(values),
});

test('a factor is its coefficients in the basis, plus its remainder', () => {
  const basis = learn(emptyBasis(3), [plain(emptyBasis(3), [3, 4, 0])], [1], 3);
  expect([...basis.vectors].map((value) => value.toFixed(6))).toEqual(['0.600000', '0.800000', '0.000000']);
  const values = expand(basis, { coefficients: Int8Array.of(10), remainder: Int8Array.of(0, 1, -2) });
  expect([...values].map(Math.round)).toEqual([6, 9, -2]);
});

test('it finds the leading directions of noisy factors, in order, and stays orthonormal', () => {
  const random = new Random(1);
  const noise = () => random.unit() - 0.5;
  const directions = [range(60).map((i) => (i < 30 ? 1 : 0)), range(60).map((i) => (i < 30 ? 0 : (-1) ** i))];
  let basis = emptyBasis(60);
  for (const _ of range(1500)) {
    const [first, second] = [100 * noise(), 40 * noise()];
    const values = range(60).map((i) => first * directions[0][i] + second * directions[1][i] + 10 * noise());
    basis = learn(basis, [plain(basis, values)], [1], 12);
  }
  const rows = rowsOf(basis);
  expect(rows).toHaveLength(12);
  for (const i of [0, 1]) expect(dot(rows[i], directions[i]) ** 2 / 30).toBeGreaterThan(0.97);
  const errors = rows.flatMap((a, i) => rows.map((b, j) => Math.abs(dot(a, b) - Number(i === j))));
  expect(Math.max(...errors)).toBeLessThan(1e-4);
});

test('a remainder that the basis already spans adds no direction', () => {
  const first = learn(emptyBasis(3), [plain(emptyBasis(3), [1, 2, 0])], [1], 3);
  expect(rankOf(learn(first, [plain(first, [2, 4, 0]), plain(first, [0, 0, 0])], [1, 1], 3))).toBe(1);
});

test.each([
  [785, [1, 3], { side: 28, channels: 1 }],
  [3072, [1, 3], { side: 32, channels: 3 }],
  [1569, [32], { side: 7, channels: 32 }],
  [201, [1, 3], undefined],
  [10, [1, 3], undefined],
])('%i entries with channels %j are the grid %j', (length, channels, grid) => {
  expect(gridOf(length, channels)).toEqual(grid);
});

test('the cosine transform of a flat picture is one frequency, and has an inverse', () => {
  const grid = { side: 5, channels: 2 };
  const flat = Float32Array.from(range(51), (i) => (i === 50 ? 9 : 1 + (i % 2)));
  expect([...toFrequencies(flat, grid)].map((value) => Math.round(value * 1e4) / 1e4 + 0)).toEqual([
    5,
    10,
    ...range(48).fill(0),
    9,
  ]);
  const frequencies = Int8Array.from(range(51), (i) => (i * 7) % 11);
  toFrequencies(toPixels(frequencies, grid), grid).forEach((value, i) => {
    expect(value).toBeCloseTo(frequencies[i], 4);
  });
});
