import { expect, test } from 'vitest';
import { score } from './scores.ts';

test('mean per-class accuracy counts each class that occurs once, whatever its size', () => {
  const alwaysFirst = Float32Array.from({ length: 12 }, (_, i) => Number(i % 3 === 0));
  expect(score(alwaysFirst, 3, Int32Array.of(0, 0, 0, 1))).toMatchObject({
    accuracy: 0.75,
    classAccuracy: 0.5,
  });
});
