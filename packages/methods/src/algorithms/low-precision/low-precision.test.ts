import { WireError } from '@tabflock/core';
import { expect, test } from 'vitest';
import { Federation, kernelLayout } from '../../testing/federation.ts';
import { range, recipeOf } from '../../testing/helpers.ts';
import { checkFinite, fromHalves, toHalves } from './half.ts';

test.each([
  [1, 0x3c00],
  [-2, 0xc000],
  [1 / 3, 0x3555],
  [65_504, 0x7bff],
  [1e9, 0x7bff],
  [2 ** -14, 0x400],
  [2 ** -24, 1],
  [2 ** -25, 0],
  [3 * 2 ** -25, 2],
  [1 + 2 ** -11, 0x3c00],
  [1 + 3 * 2 ** -11, 0x3c02],
])('%d is the half %i', (value, half) => {
  expect(toHalves(Float32Array.of(value))[0]).toBe(half);
});

test('every finite half comes back as it was, and no other is read', () => {
  const finite = Uint16Array.from(range(65_536).filter((half) => (half & 0x7c00) !== 0x7c00));
  expect(toHalves(fromHalves(finite)).every((half, i) => half === finite[i])).toBe(true);
  expect([...fromHalves(Uint16Array.of(0x3c00, 0x8001, 0x7bff))]).toEqual([1, -(2 ** -24), 65_504]);
  expect(() => checkFinite(Uint16Array.of(0xfc00))).toThrow(WireError);
});

test.each([
  ['fedavg-half', 2],
  ['fedavg-8bit', 1],
])('%s sends %i bytes a weight both ways, and loses no step that is too small to show', (method, bytes) => {
  const layout = kernelLayout(3000, 1000);
  // In each round, far less than the distance between two values of either format.
  const delta = () => range(4000).fill(2e-6);
  const federation = new Federation({ method, layout, delta, examples: [5] });
  const rounds = range(100).map(() => federation.play());
  const { after, downloads, uploads } = rounds[99];
  const moved = after.reduce((sum, weight, i) => sum + weight - rounds[0].before[i], 0);
  expect(moved / 4000 / 2e-4).toBeCloseTo(1, 1);
  for (const size of [downloads.get(0).bytes, uploads.get(0).bytes.length])
    expect(size / 4000).toBeCloseTo(bytes, 1);
});

test('a rounded download needs a rounded model', () => {
  expect(() => recipeOf({ name: 'fedavg', download: 'rounded' })).toThrow('the add server step makes none');
});
