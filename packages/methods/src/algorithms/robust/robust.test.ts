import { expect, test } from 'vitest';
import { Federation, kernelLayout, MIXED_LAYOUT } from '../../testing/federation.ts';
import { range, recipeOf, stepOf } from '../../testing/helpers.ts';
import { blocksOf } from './blocks.ts';

function play(method, deltas) {
  // The last client claims nearly all the examples, which must buy it nothing.
  const examples = deltas.map((_, client) => (client === deltas.length - 1 ? 1e6 : 1));
  const run = { clientsPerRound: deltas.length };
  return new Federation({
    method,
    examples,
    run,
    layout: kernelLayout(2),
    delta: (client) => deltas[client],
  }).play();
}

const DELTAS = [
  [1, 4],
  [2, 1],
  [3, 2],
  [6, 3],
  [-90, 120],
];

test.each([
  ['median', [2, 3]],
  [{ name: 'trimmed-mean', trim: 0.2 }, [2, 3]],
  [{ name: 'multi-krum', badShare: 0.2 }, [3, 2.5]],
  [{ name: 'clipped-mean', clipNorm: 10 }, [1.2, 3.6]],
])('%j gives the step worked out on paper', (method, step) => {
  expect(stepOf(play(method, DELTAS))).toEqual(step);
});

test('an even count has the mean of the middle two as its median, for few clients and for many', () => {
  for (const count of [4, 40]) {
    const deltas = range(count).map((client) => [((client * 7) % count) ** 2, -client]);
    expect(stepOf(play('median', deltas))).toEqual([
      ((count / 2 - 1) ** 2 + (count / 2) ** 2) / 2,
      (1 - count) / 2,
    ]);
  }
});

test('clipping without a bound cuts to the median length, and shows whom it cut', () => {
  const round = play('clipped-mean', [
    [3, 0],
    [0, 6],
    [-60, 0],
  ]);
  expect(stepOf(round)).toEqual([-1, 2]);
  expect(round.pictures[0].bars[0]).toEqual({ label: '#2', value: 1, muted: true });
});

test.each(['median', 'trimmed-mean', 'multi-krum', 'clipped-mean'])(
  '%s guards the running statistics',
  (method) => {
    const delta = (client) => range(MIXED_LAYOUT.size).fill(client === 0 ? 1000 : 0.5);
    const step = stepOf(new Federation({ method, delta, examples: [1, 1, 1, 1, 1] }).play());
    expect(new Set(step)).toEqual(new Set([0.5]));
  },
);

test('blocks cover every weight once, within the memory that they are given', () => {
  const contributions = [1, 2].map((factor) => ({
    update: { addTo: (sum) => sum.set(range(5).map((i) => i * factor)) },
  }));
  const blocks = [...blocksOf(contributions, 5, 4)].map(({ start, rows }) => [start, ...rows[1]]);
  expect(blocks).toEqual([
    [0, 0, 2],
    [2, 4, 6],
    [4, 8],
  ]);
});

test('what would have no sense is refused', () => {
  expect(() => recipeOf({ name: 'topk', aggregator: 'median' })).toThrow('most values at 0');
  expect(() => recipeOf({ name: 'median', weighting: 'examples' })).toThrow('counts every client the same');
  expect(recipeOf({ name: 'lean', aggregator: 'multi-krum' }).stages.aggregator.name).toBe('multi-krum');
});
