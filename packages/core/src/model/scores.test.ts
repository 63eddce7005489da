import { expect, test } from 'vitest';
import { evaluationOf, isPossible, totalsOf } from './scores.ts';

const classes = ['a', 'b', 'c'];
const alwaysFirst = (...labels) =>
  totalsOf(Float32Array.from(labels.flatMap(() => [0.5, 0.25, 0.25])), { classes, labels });

test('the totals of two clients give the scores of all their examples', () => {
  const scores = evaluationOf([alwaysFirst(0, 0, 0), alwaysFirst(1)]);
  expect(scores).toMatchObject({ accuracy: 0.75, classAccuracy: 0.5 });
  expect(scores.loss).toBeCloseTo((5 * Math.LN2) / 4, 9);
});

test('a regression scores the share of the variance that it explains, and at least 0', () => {
  const part = (outputs, labels) => totalsOf(Float32Array.from(outputs), { classes: [], labels });
  expect(evaluationOf([part([0], [1]), part([4], [5])])).toEqual({
    accuracy: 0.75,
    classAccuracy: null,
    loss: 1,
  });
  expect(evaluationOf([part([9, 9], [1, 5])]).accuracy).toBe(0);
});

test('totals that no examples could give are known', () => {
  const totals = alwaysFirst(0, 1);
  expect(isPossible(totals, 3)).toBe(true);
  expect(isPossible(totals, 2)).toBe(false);
  expect(isPossible({ ...totals, examples: 3 }, 3)).toBe(false);
  expect(isPossible({ ...totals, tallies: totals.tallies.with(0, [1, 2]) }, 3)).toBe(false);
});
