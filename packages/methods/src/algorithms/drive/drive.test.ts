import { expect, test } from 'vitest';
import { range } from '../../testing/helpers.ts';
import { stepsFor } from '../../testing/one-client.ts';
import { hadamard, slicesOf } from './rotated-codec.ts';

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

test('the Hadamard transform of four values', () => {
  expect([...hadamard(Float64Array.of(1, 2, 3, 4))]).toEqual([5, -1, -2, 0]);
});

test('slices cover the weights with little padding', () => {
  expect(slicesOf(199_210).map(({ length }) => length)).toEqual([131_072, 65_536, 4096]);
});

// The signs of a Gaussian hold 2/π of its energy.
test.each([
  ['drive', 2 / Math.PI, 1 - 2 / Math.PI],
  ['eden', 1, Math.PI / 2 - 1],
])('%s keeps %d of an update, with a squared error of %d', (method, kept, error) => {
  const delta = range(4096).map((i) => ((i % 37) - 10) ** 3 / 1e4);
  const [step] = stepsFor(method, [delta]);
  const miss = step.map((value, i) => value - delta[i]);
  expect(dot(step, delta) / dot(delta, delta)).toBeCloseTo(kept, 1);
  expect(dot(miss, miss) / dot(delta, delta)).toBeCloseTo(error, 1);
});
