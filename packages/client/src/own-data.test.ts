import { expect, test } from 'vitest';
import { fitToRun } from './own-data.ts';

const data = {
  shape: [1],
  classes: ['c', 'a'],
  features: Uint8Array.of(7, 8, 9),
  labels: Int32Array.of(0, 1, 0),
};

test("labels are renumbered by the run's classes", () => {
  const classes = ['a', 'b', 'c'];
  expect(fitToRun(data, { shape: [1], classes })).toEqual({
    ...data,
    classes,
    labels: Int32Array.of(2, 0, 2),
  });
});

test('another shape or an unknown class is refused', () => {
  expect(() => fitToRun(data, { shape: [2, 2], classes: ['a', 'c'] })).toThrow('shape 2×2, but these are 1');
  expect(() => fitToRun(data, { shape: [1], classes: ['a', 'b'] })).toThrow('no class "c"');
});
