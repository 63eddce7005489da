import { Random } from '@tabflock/core';
import { describe, expect, test } from 'vitest';
import { gaussian } from '../../../../../tests/support/descend.ts';
import { near } from '../../../../../tests/support/near.ts';
import { range } from '../../testing/helpers.ts';
import { averagedEvery, columnMeans, ProtocolHarness, pulledApart } from '../../testing/protocol-harness.ts';
import { cserScheme } from './index.ts';

const play = (options, local, clients, run = {}) =>
  new ProtocolHarness({
    method: { name: 'cser', blockLength: 1, ...options },
    run: { local, ...run },
    ...clients,
  }).play();

describe('reduces', () => {
  test('to synchronous SGD when every step is averaged whole', async () => {
    const { replicas } = await play({ compression: 1, stepShare: 1 }, { steps: 6 }, pulledApart(3));
    expect(replicas).toEqual(range(3).map(() => near(averagedEvery(1, 6, 3))));
  });

  test('to FedAvg when every reset is whole', async () => {
    const { model } = await play({ compression: 3, resetEvery: 3 }, { steps: 6 }, pulledApart(3));
    expect(model).toEqual(near(averagedEvery(3, 6, 3)));
  });

  test.each([
    [1, -0.19],
    [2, -0.461],
  ])("to Nesterov's SGD for one client: %i steps give %d", async (steps, expected) => {
    const alone = { starts: [[0, 0]], gradient: () => [1, 1] };
    const { model } = await play(
      { compression: 2, stepShare: 0.5, resetEvery: 1 },
      { steps, momentum: 0.9 },
      alone,
    );
    expect(model).toEqual(near([expected, expected]));
  });
});

test('one step averages the step on one block, and the weights on another', async () => {
  const options = { compression: 2, stepShare: 0.5, resetEvery: 1, blockLength: 1 };
  const seed = range(200).find((candidate) => {
    const { steps, weights } = cserScheme(4, candidate, options).sliceOf(1);
    return steps[0] === 0 && weights[0] === 1;
  });
  const gradient = (client) => [1, 2, 3, 4].map((slope) => slope * (1 + 2 * client));
  const { replicas } = await play(
    options,
    { steps: 1 },
    { starts: [range(4).fill(0), range(4).fill(0)], gradient },
    { seed },
  );
  expect(replicas).toEqual([near([-0.2, -0.4, -0.3, -0.4]), near([-0.2, -0.4, -0.9, -1.2])]);
});

test("it equals the form that stores errors, and the coordinator's model is x − e", async () => {
  const options = { compression: 2, stepShare: 0.5, resetEvery: 2, blockLength: 1 };
  const clients = pulledApart(3);
  const scheme = cserScheme(4, 1, options);
  const [x, e] = [structuredClone(clients.starts), range(3).map(() => [0, 0, 0, 0])];
  const common = [];
  for (let step = 1; step <= 12; step++) {
    const slice = scheme.sliceOf(step);
    const p = x.map((own, client) => clients.gradient(client, own).map((slope) => 0.1 * slope));
    const [meanBefore, meanStep] = [columnMeans(x), columnMeans(p)];
    for (const [client, own] of x.entries())
      for (const i of range(4)) {
        own[i] -= slice.steps.includes(i) ? meanStep[i] : p[client][i];
        e[client][i] -= slice.steps.includes(i) ? 0 : p[client][i];
      }
    const meanError = columnMeans(e);
    for (const [client, own] of x.entries())
      for (const i of slice.weights) [own[i], e[client][i]] = [own[i] - e[client][i] + meanError[i], 0];
    expect(columnMeans(x)).toEqual(near(meanBefore.map((mean, i) => mean - meanStep[i])));
    common.push(x.map((own, client) => own.map((weight, i) => weight - e[client][i])));
  }
  const { replicas, rounds } = await play(options, { steps: 3 }, clients, { rounds: 4 });
  expect(replicas).toEqual(x.map((own) => near(own)));
  for (const round of [1, 2, 3])
    for (const z of common[3 * round - 1]) expect([...rounds[round - 1].weights]).toEqual(near(z));
});

test.each([
  [{ stepShare: 0, resetEvery: 4 }, 0, 1 / 3],
  [{ stepShare: 1 / 8, resetEvery: 12 }, 1 / 96, 7 / 8],
])('%j spends a compression of 12 as the shares %d and %d', (options, stepShare, resetShare) => {
  const scheme = cserScheme(9600, 1, { ...options, compression: 12, blockLength: 4 });
  const { steps, weights } = scheme.sliceOf(12);
  expect([steps.length / 9600, weights.length / 9600]).toEqual(near([stepShare, resetShare]));
  expect(new Set([...weights].map((position) => position >>> 2)).size).toBe(weights.length / 4);
});

test.each([
  { compression: 1, stepShare: 1 },
  { compression: 64, resetEvery: 1 },
  { compression: 64, stepShare: 0.5, resetEvery: 8 },
])('%j settles at the noise floor of a quadratic', async (options) => {
  const random = new Random(4);
  const gradient = (_, weights) => weights.map((weight) => weight - gaussian(random));
  const { model } = await play(
    options,
    { steps: 2000 },
    { starts: range(8).map(() => range(256).fill(1)), gradient },
  );
  expect(model.reduce((sum, weight) => sum + weight * weight, 0) / 256).toBeLessThan(0.01);
});
