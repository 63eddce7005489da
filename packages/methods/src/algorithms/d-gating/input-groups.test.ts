import { buildLayout, INPUT_GATES } from '@tabflock/core';
import { expect, test } from 'vitest';
import { Federation } from '../../testing/federation.ts';

const columns = [
  { name: 'age', features: 2 },
  { name: 'shoe size', features: 2 },
  { name: 'ward', features: 1 },
];
const layout = buildLayout([
  { name: INPUT_GATES, shape: [1, 3], role: 'gate', columns },
  { name: 'a/kernel', shape: [5, 1], role: 'kernel' },
  { name: 'a/bias', shape: [1], role: 'bias' },
]);
const federation = () =>
  new Federation({
    method: { name: 'd-gating', select: 'inputs', depth: 2, penalty: 0.5 },
    layout,
    examples: [1],
    first: [0.5, 0.001953125, 2, 3, 4, 3, 4, 5, 7],
    delta: () => Array(9).fill(0),
  });

test('a column whose weights have become short is removed whole, and the rest are charted by name', () => {
  const { after, pictures } = federation().play();
  expect([...after]).toEqual([0.5, 0, 2, 3, 4, 0, 0, 5, 7]);
  expect(pictures[0]).toMatchObject({
    figures: [{ value: 2 }, { value: 1 }],
    bars: [
      { label: 'ward', value: 1 },
      { label: 'age', value: 0.25 },
    ],
  });
});

test('the penalty pulls at the gates and the first kernel, and not at its bias', () => {
  expect([...federation().pipeline.localRule.plan().vectors.pull]).toEqual([...Array(8).fill(0.5), 0]);
});
