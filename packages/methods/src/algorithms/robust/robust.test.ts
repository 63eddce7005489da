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

test.each([
  ['multi-krum', 4, 'it needs 5 clients a round to resist one bad client, and clientsPerRound is 4'],
  [{ name: 'multi-krum', badShare: 0.05 }, 10, 'a badShare of 0.05 is less than one of 10 clients'],
  [{ name: 'trimmed-mean', trim: 0.05 }, 10, 'it would be a plain mean; use at least 0.1'],
  ['median', 2, 'it needs 3 clients'],
  ['trimmed-mean', 2, 'it needs 3 clients'],
  ['clipped-mean', 2, 'use clipped-mean with a clipNorm'],
])('%j cannot defend %i clients, and is refused', (method, count, cause) => {
  expect(() => play(method, range(count).fill([1, 1]))).toThrow(cause);
});

test.each([
  ['multi-krum', [-1000, 1, 1, 1], 1],
  ['multi-krum', [1, -1000, 1], 1],
  [{ name: 'multi-krum', badShare: 0.05 }, [1, 1, -1000, 1, 1, 1], 1],
  [{ name: 'trimmed-mean', trim: 0.05 }, [-1000, 1, 1, 1], 1],
  ...['multi-krum', 'median', 'trimmed-mean', 'clipped-mean'].map((method) => [method, [1000, 2], 2]),
])('%j resists one bad client in the short round %j', (method, values, step) => {
  const federation = new Federation({
    method,
    examples: values.map(() => 1),
    run: { clientsPerRound: 20 },
    layout: kernelLayout(1),
    delta: (client) => [values[client]],
  });
  expect(stepOf(federation.play())).toEqual([step]);
});

test.each(['clipped-mean', 'multi-krum'])("under %s, GlueFL's residuals keep their length", (aggregator) => {
  // Every client pulls every weight by 0.01 in each round, so error feedback can deliver no more than that.
  const federation = new Federation({
    method: { name: 'gluefl', aggregator },
    examples: range(100).map((client) => 10 + 30 * (client % 5)),
    layout: kernelLayout(50),
    delta: () => range(50).fill(0.01),
  });
  const rounds = range(30).map(() => federation.play());
  const residuals = [...federation.memories.values()];
  expect(new Set(residuals.map(({ weight }) => weight))).toEqual(new Set([0.1]));
  const moved = rounds.at(-1).after.reduce((sum, weight, i) => sum + weight - rounds[0].before[i], 0) / 50;
  expect(moved / (30 * 0.01)).toBeGreaterThan(0.2);
  expect(moved / (30 * 0.01)).toBeLessThanOrEqual(1);
});
