import { buildLayout } from '@tabflock/core';
import { expect, test } from 'vitest';
import { near } from '../../../../../tests/support/near.ts';
import { activeCounts } from '../../stages/sparse/budget.ts';
import { countOn, flagsOf } from '../../stages/sparse/mask.ts';
import { layersOf } from '../../stages/sparse/masked-upload.ts';
import { Federation, MIXED_LAYOUT, matrixLayout } from '../../testing/federation.ts';
import { pipelineOf, range } from '../../testing/helpers.ts';
import { sgdStep } from '../../testing/one-step.ts';

test.each([
  [
    [
      [8, 4],
      [4, 2],
    ],
    0.55,
    [12, 6],
  ],
  [
    [
      [8, 4],
      [4, 2],
    ],
    0.25,
    [22, 8],
  ],
  [
    [
      [784, 300],
      [300, 100],
      [100, 10],
    ],
    0.9,
    [18_714, 6906, 1000],
  ],
])('ERK shares out %j at a sparsity of %d', (shapes, sparsity, counts) => {
  expect(activeCounts(matrixLayout(...shapes), { sparsity, budget: 'erk', keepDense: 'none' })).toEqual(
    counts,
  );
});

function factorsOn(mask, options = {}, role = 'scale') {
  const layout = buildLayout([
    { name: 'a/kernel', shape: [4, 2], role: 'kernel' },
    { name: 'b/scale', shape: [1], role },
  ]);
  const weights = Float32Array.of(...mask, 1);
  const plan = pipelineOf({ name: 'sparseopt', ...options }, layout).localRule.plan({ start: weights });
  return sgdStep(plan, { weights: Array(9).fill(0), gradient: Array(9).fill(-1), learningRate: 1 });
}

test("a unit's gradient follows the root of its fan-in, and only before batch norm", () => {
  const uneven = [1, 1, 0, 1, 0, 1, 0, 1];
  expect(factorsOn(uneven).slice(0, 2)).toEqual(near([0.632456, 1.264911]));
  expect(factorsOn(uneven, { divisor: 'none' }).slice(0, 2)).toEqual([0.5, 1]);
  expect(Math.hypot(...factorsOn(uneven, { clipGradient: true }))).toBeCloseTo(1, 5);
  for (const plain of [
    factorsOn(Array(8).fill(1)),
    factorsOn([1, 0, 0, 1, 1, 0, 0, 1]),
    factorsOn(uneven, {}, 'bias'),
  ])
    expect(plain).toEqual(Array(9).fill(1));
});

test.each(['rigl', 'sparseopt'])(
  '%s drops the weakest weight, and grows one at the largest gradient',
  (name) => {
    const { after } = new Federation({
      method: { name, rewireEvery: 1, rewireUntil: 2, dropShare: 1 },
      layout: matrixLayout([4, 1]),
      examples: [1],
      first: [0.5, -0.1, 0, 0],
      delta: () => [0, 0, 0, 0],
      gradient: () => [0.9, 0.05, -0.7, 0.2],
    }).play();
    expect([[...flagsOf(after)], [...after]]).toEqual([
      [1, 0, 1, 0],
      [0.5, 0, -0, 0],
    ]);
  },
);

test.each([
  { name: 'set' },
  { name: 'rigl' },
  { name: 'rigl', softness: 3 },
  { name: 'rigl', serverStep: 'momentum', regrow: false },
])('under %j masks move, counts stay, and only values travel in between', (method) => {
  const federation = new Federation({ method: { ...method, rewireEvery: 3 }, examples: [1, 2, 3] });
  const rounds = range(12).map(() => federation.play());
  const countsIn = (weights) => layersOf(MIXED_LAYOUT, weights).map(({ on }) => countOn(on));
  for (const { after } of rounds) expect(countsIn(after)).toEqual([54, 44]);
  const figures = (index) => rounds.map(({ pictures }) => pictures[0].figures[index].value);
  expect(figures(0)).toEqual([0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4]);
  expect(figures(1)).toEqual(figures(1).toSorted());
  expect(figures(1).at(-1)).toBeGreaterThan(0.14);
  // 98 weights of kernels, 20 others and 20 statistics, and a header.
  const [{ downloads, uploads }, values] = [rounds[4], 4 * 138];
  for (const bytes of [downloads.get(0).bytes, uploads.get(0).bytes.length])
    expect(bytes - values).toBeLessThan(20);
  expect(rounds[3].downloads.get(0).bytes - values).toBeGreaterThan(50);
});
