import { Random } from '@tabflock/core';
import { describe, expect, test } from 'vitest';
import { descend, gaussian } from '../../../../../tests/support/descend.ts';
import { near } from '../../../../../tests/support/near.ts';
import { range } from '../../testing/helpers.ts';
import { columnMeans, ProtocolHarness, pulledApart } from '../../testing/protocol-harness.ts';
import { allReduceSeconds, gossipSeconds } from './runtime-model.ts';
import { setsAt, TOPOLOGIES } from './topologies.ts';

const play = (options, steps, clients) =>
  new ProtocolHarness({
    method: { name: 'decentralized-adam', ...options },
    run: { local: { steps, learningRate: 0.1 } },
    ...clients,
  }).play();
const adam = (start, steps, gradient) =>
  descend({ start, steps, gradient, local: { optimizer: 'adam', learningRate: 0.1 } });

test('one client with a window of 1 takes the steps of Adam', async () => {
  const clients = pulledApart(1);
  const { model } = await play({ window: 1 }, 7, clients);
  expect(model).toEqual(near(adam(clients.starts[0], 7, (weights) => clients.gradient(0, weights))));
});

test('all-reduce takes the steps of Adam on the mean gradient', async () => {
  const clients = pulledApart(3);
  const mean = (weights) => columnMeans(range(3).map((client) => clients.gradient(client, weights)));
  const { replicas } = await play({ topology: 'all-reduce' }, 7, clients);
  expect(replicas).toEqual(range(3).map(() => near(adam(clients.starts[0], 7, mean))));
});

test('it mixes the weights from before the step', async () => {
  const { replicas } = await play({ topology: 'complete' }, 1, {
    starts: [[1], [3]],
    gradient: (client) => [[2], [-4]][client],
  });
  expect(replicas.flat()).toEqual(near([1.9, 2.1]));
});

test.each([-0.1, -0.2, -0.296518, -0.396518].map((weight, i) => [i + 1, weight]))(
  'AccumAdam with a window of 2 stands after %i steps at %d',
  async (steps, expected) => {
    const { model } = await play({ window: 2 }, steps, {
      starts: [[0]],
      gradient: (_, __, step) => [[1, 3, 4, 2][step - 1]],
    });
    expect(model).toEqual(near([expected]));
  },
);

test.each([
  [1, 0.098],
  [4, 0.192],
])('a window of %i keeps a mean step of %d under noise', async (window, expected) => {
  const random = new Random(6);
  const means = [];
  const gradient = (_, weights) => {
    means.push(weights.reduce((sum, weight) => sum + weight) / weights.length);
    return weights.map(() => 0.1 + gaussian(random));
  };
  await play({ window }, 2001, { starts: [range(500).fill(0)], gradient });
  expect(Math.abs((means[1000] - means[2000]) / 100 / expected - 1)).toBeLessThan(0.1);
});

describe('topologies', () => {
  test.each([
    [{ topology: 'exponential' }, 3, range(8).fill(3.5)],
    [{ topology: 'ring' }, 2, [3.5, 1.5, 1.5, 3.5, 3.5, 5.5, 5.5, 3.5]],
    [{ topology: 'alternating', groups: 4 }, 1, [0.5, 0.5, 2.5, 2.5, 5.5, 5.5, 5.5, 5.5]],
    [{ topology: 'alternating', groups: 4 }, 4, range(8).fill(3.5)],
  ])('%j mixes 0 to 7 in %i steps into %j', async (options, steps, expected) => {
    const { replicas } = await play(options, steps, {
      starts: range(8).map((i) => [i]),
      gradient: () => [0],
    });
    expect(replicas.flat()).toEqual(expected);
  });

  test('four groups merge in turn', () => {
    const merged = range(5).map((step) =>
      setsAt(step + 1, 4, { topology: 'alternating', groups: 4 }).find((set) => set.length > 1),
    );
    expect(merged).toEqual([
      [2, 3],
      [0, 1],
      [1, 3],
      [0, 2],
      [2, 3],
    ]);
  });

  test.each(TOPOLOGIES)('%s puts every seat in one set, and connects them all', (topology) => {
    for (const seats of topology === 'alternating' ? [2, 6, 8] : [1, 2, 3, 5, 6, 8, 11]) {
      const reached = new Set([0]);
      for (const step of range(2 * seats)) {
        const sets = setsAt(step + 1, seats, { topology, groups: 2 });
        expect(sets.flat().sort((a, b) => a - b)).toEqual(range(seats));
        for (const seat of sets.filter((set) => set.some((member) => reached.has(member))).flat())
          reached.add(seat);
      }
      expect(reached.size).toBe(seats);
    }
  });
});

test.each([
  [0.125, 1, 2.425, 2.3],
  [0.5, 1, 3.55, 2.3],
  [1, 1, 5.55, 4],
  [1, 0.5, 5.55, 2.3],
])(
  'at γ = %d and ω = %d a step takes %d with all-reduce and %d with gossip',
  (exchange, saving, ...expected) => {
    const runtime = { buckets: 4, forward: () => 1 / 8, update: 0.2, exchange };
    const ring = (step) => setsAt(step, 8, { topology: 'ring' });
    const steady = (seconds) => (seconds(60) - seconds(50)) / 10;
    expect([
      steady((steps) => allReduceSeconds(runtime, 8, steps)),
      steady((steps) => gossipSeconds({ ...runtime, exchange: saving * exchange }, ring, steps)),
    ]).toEqual(near(expected));
  },
);
