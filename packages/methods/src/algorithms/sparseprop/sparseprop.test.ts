import { expect, test } from 'vitest';
import { near } from '../../../../../tests/support/near.ts';
import { countOn, flagsOf } from '../../stages/sparse/mask.ts';
import { Federation, matrixLayout } from '../../testing/federation.ts';
import { range } from '../../testing/helpers.ts';
import { sparsityAfter } from './index.ts';

test('sparsity follows the cubic curve', () => {
  const pruning = { sparsity: 0.95, pruneFrom: 10, pruneUntil: 80, pruneEvery: 10 };
  expect([10, 20, 40, 80].map((round) => sparsityAfter(round, pruning))).toEqual(
    near([0.05, 0.383, 0.782, 0.95], 3),
  );
  expect([0, 15, 90].map((round) => sparsityAfter(round, pruning))).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test.each([
  ['global', 100],
  ['layer', 280],
])('with a %s threshold, what is pruned never comes back', (threshold, left) => {
  const layout = matrixLayout([40, 20], [20, 10]);
  const federation = new Federation({
    method: { name: 'sparseprop', threshold },
    layout,
    examples: [1, 1],
    run: { rounds: 10 },
  });
  const rounds = range(10).map(() => federation.play());
  for (const { before, after } of rounds) {
    const was = flagsOf(before);
    expect(flagsOf(after).every((on, i) => on <= was[i])).toBe(true);
  }
  expect(countOn(flagsOf(rounds[9].after))).toBe(left);
});
