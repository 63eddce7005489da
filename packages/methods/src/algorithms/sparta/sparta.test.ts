import { Random } from '@tabflock/core';
import { describe, expect, test } from 'vitest';
import { gaussian } from '../../../../../tests/support/descend.ts';
import { near } from '../../../../../tests/support/near.ts';
import { range } from '../../testing/helpers.ts';
import { averagedEvery, columnMeans, ProtocolHarness, pulledApart } from '../../testing/protocol-harness.ts';
import { ORDERS, slicesOf } from './slices.ts';

const play = (options, steps, clients) =>
  new ProtocolHarness({
    method: { name: 'sparta', exchangeEvery: 1, delay: 0, ...options },
    run: { local: { steps } },
    ...clients,
  }).play();
const still = (_, weights) => weights.map(() => 0);

describe('reduces', () => {
  test('to SGD on the mean gradient when all is shared', async () => {
    expect((await play({ share: 1 }, 6, pulledApart(3))).model).toEqual(near(averagedEvery(1, 6, 3)));
  });

  test('to FedAvg with no share and a plain outer step', async () => {
    const { model } = await play(
      { share: 0, outerEvery: 3, outerRate: 1, outerMomentum: 0 },
      6,
      pulledApart(3),
    );
    expect(model).toEqual(near(averagedEvery(3, 6, 3)));
  });

  test.each([0, 2])('to the bare optimiser for one client, at a delay of %i', async (delay) => {
    expect((await play({ share: 0.25, delay }, 6, pulledApart(1))).model).toEqual(
      near(averagedEvery(1, 6, 1)),
    );
  });
});

test('the outer step has Nesterov momentum', async () => {
  // Δ = 0.1 both times, so w = −0.7·(0.19 + 0.271).
  const { model } = await play({ share: 0, outerEvery: 1 }, 2, {
    starts: [[0], [0]],
    gradient: (client) => [2 * client],
  });
  expect(model).toEqual(near([-0.3227]));
});

test('an exchange averages its slice, and leaves the rest and the mean alone', async () => {
  const starts = [
    [1, 2, 3, 4],
    [3, 6, 9, 12],
  ];
  const slice = [...slicesOf(4, 1, { share: 0.5, order: 'cyclic', steps: 1 })(1)];
  const { replicas, model, messages } = await play({ share: 0.5 }, 1, { starts, gradient: still });
  expect(slice).toHaveLength(2);
  expect(replicas).toEqual(
    starts.map((own) => own.map((weight, i) => (slice.includes(i) ? 2 * (i + 1) : weight))),
  );
  expect(model).toEqual([2, 4, 6, 8]);
  expect(messages[0][2].length - messages[0][1].length).toBe(2 * 4);
});

test('cyclic slices hold each weight once in any four steps, which brings replicas to their mean', async () => {
  const sliceOf = slicesOf(12, 1, { share: 0.25, order: 'cyclic', steps: 1 });
  for (const first of range(6)) {
    const slices = range(4).map((step) => [...sliceOf(1 + first + step)]);
    expect(slices.map(({ length }) => length)).toEqual([3, 3, 3, 3]);
    expect(slices.flat().sort((a, b) => a - b)).toEqual(range(12));
  }
  const starts = range(3).map((client) => range(12).map((i) => i * client));
  const { replicas } = await play({ share: 0.25 }, 4, { starts, gradient: still });
  expect(replicas).toEqual(starts.map(() => near(range(12))));
});

test('an exchange for several steps carries the slices of each', () => {
  const [single, triple] = [1, 3].map((steps) => slicesOf(103, 1, { share: 0.2, order: 'cyclic', steps }));
  for (const exchange of range(7))
    expect([...triple(exchange + 1)]).toEqual([1, 2, 3].flatMap((step) => [...single(3 * exchange + step)]));
});

test.each(ORDERS)('%s slices follow from the seed and the step alone', (order) => {
  const sliceOf = (seed, exchange) => [...slicesOf(200, seed, { share: 0.1, order, steps: 1 })(exchange)];
  expect(sliceOf(1, 5)).toEqual(sliceOf(1, 5));
  expect(sliceOf(2, 5)).not.toEqual(sliceOf(1, 5));
  expect(sliceOf(1, 6)).not.toEqual(sliceOf(1, 5));
});

test.each([
  [false, [2, 2]],
  [true, [2.5, 2.1]],
])('a late mean, with keepProgress %s, gives %j', async (keepProgress, expected) => {
  const seen = [];
  const gradient = (client, [weight], step) => {
    if (step === 3) seen[client] = weight;
    return [step === 2 ? [-5, -1][client] : 0];
  };
  await play({ share: 1, delay: 1, keepProgress }, 3, { starts: [[1], [3]], gradient });
  expect(seen).toEqual(near(expected));
});

test('lost exchanges leave their weights apart, and the run still ends on the mean', async () => {
  const starts = [range(200).fill(0), range(200).fill(2)];
  const { replicas, model } = await play({ share: 0.005, loseShare: 0.5 }, 200, { starts, gradient: still });
  const averaged = replicas[0].filter((weight) => weight === 1).length;
  expect(Math.abs(averaged - 100)).toBeLessThan(25);
  expect(model).toEqual(columnMeans(starts));
});

test.each([
  ['cyclic', 7.125],
  ['fixed', 14.25],
  ['bernoulli', 14.25],
])('under pure noise, %s slices hold the variance at %d', async (order, expected) => {
  const random = new Random(3);
  const seen = range(401).map(() => []);
  const gradient = (_, weights, step) => {
    seen[step - 1].push(weights.slice());
    return weights.map(() => 10 * gaussian(random));
  };
  await play({ share: 0.05, order }, 401, { starts: range(4).map(() => range(2000).fill(0)), gradient });
  let sum = 0;
  for (const replicas of seen.slice(201)) {
    const means = columnMeans(replicas);
    for (const own of replicas) sum += own.reduce((part, weight, i) => part + (weight - means[i]) ** 2, 0);
  }
  expect(sum / (200 * 4 * 2000) / expected).toBeCloseTo(1, 1);
});
