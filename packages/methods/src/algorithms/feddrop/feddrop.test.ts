import { buildLayout } from '@tabflock/core';
import { expect, test } from 'vitest';
import { near } from '../../../../../tests/support/near.ts';
import { Federation, matrixLayout } from '../../testing/federation.ts';
import { pipelineOf, range, stepOf } from '../../testing/helpers.ts';
import { ChannelPlan } from './channel-plan.ts';
import { gradientOf, objective, solveRates } from './keep-rates.ts';

const layout = matrixLayout([2, 3], [3, 2]);
const rows = (...values) => values.map((row) => Float64Array.from(row));

test('with the whole budget every channel is kept, and the step is that of FedAvg', async () => {
  const method = { name: 'feddrop', operations: 1 };
  const [ours, plain] = [method, 'fedavg'].map((each) =>
    new Federation({ method: each, layout, examples: [1, 2] }).play(),
  );
  expect(stepOf(ours)).toEqual(stepOf(plain));
  expect(ours.before.subarray(0, 6).reduce((sum, weight) => sum + (weight * weight) / 6, 0)).toBeCloseTo(
    2 / 2,
    5,
  );
  const { channels } = await pipelineOf(method, layout).upload.structure({
    brief: Uint8Array.of(0),
    client: 0,
    round: 1,
  });
  expect(channels(1)).toEqual({ 'layer0/kernel': Float32Array.of(1, 1, 1) });
});

test('channels below their rate are kept and scaled up, in step on all clients', async () => {
  const plan = new ChannelPlan(layout, 0.5, false);
  const times = (rates) =>
    [...plan.factors(Float32Array.from(rates), (n) => [0.2, 0.6, 0.9][n])['layer0/kernel']].map(
      (f, n) => f * (n + 1),
    );
  expect([times([0.5, 0.5, 1]), times([0.25, 0.8, 0.5])]).toEqual([near([2, 0, 3]), near([4, 2.5, 0])]);

  const { upload } = pipelineOf('feddrop', layout);
  const state = [0.5, 0.8].map((rate, client) => ({ client, rates: Float32Array.of(rate, 1, 1) }));
  const { brief } = upload.open(state, { round: 1 });
  const both = await Promise.all([0, 1].map((client) => upload.structure({ brief, client, round: 1 })));
  const together = range(4000).filter((step) =>
    both.every(({ channels }) => channels(step)['layer0/kernel'][0] > 0),
  );
  expect(together.length / 4000).toBeCloseTo(0.5, 1);
});

test("the paper's model has its count of operations, and its even rates", () => {
  const kernels = [
    [[5, 5, 1, 32], 784],
    [[5, 5, 32, 64], 196],
    [[3, 3, 64, 64], 25],
    [[256, 512]],
    [[512, 10]],
  ];
  const paper = buildLayout(
    kernels.map(([shape, uses], i) => ({ name: `layer${i}/kernel`, role: 'kernel', shape, uses })),
  );
  expect(2 * new ChannelPlan(paper, 1, false).products(rows(Array(160).fill(1)))).toBe(23_519_892);
  expect([0.5, 0.25].map((budget) => new ChannelPlan(paper, budget, false).evenRate)).toEqual(
    near([0.6967, 0.4824], 4),
  );
});

test('the objective and its gradient are those worked out on paper', () => {
  const updates = [
    [1, 2, 0],
    [2, -2, 0],
  ].map((change) => ({ change: Float32Array.from(change), weight: 0.5 }));
  const rates = rows([0.5], [0.8]);
  const agreement = new ChannelPlan(matrixLayout([2, 1], [1, 1]), 0.5, false).agreement(updates, rates);
  expect([...agreement[0]]).toEqual(near([0.625, -0.4, -0.4, 1.6]));
  expect([objective(agreement, rows([1], [1])), objective(agreement, rates)]).toEqual(near([1.425, 2.25]));
  expect(gradientOf(agreement, rates).map(([slope]) => slope)).toEqual(near([-2.5, -1.25]));
});

test('the solver gives rates in proportion to the root of what is at stake, within the budget', () => {
  const cost = { fits: ([[a, b]]) => (a + b) / 2 <= 0.45, slopes: () => Float64Array.of(1, 1) };
  const rates = solveRates(rows([1], [4]), rows([0.45, 0.45]), cost);
  expect([...rates[0], objective(rows([1], [4]), rates)]).toEqual(near([0.3, 0.6, 10], 3));
  expect(cost.fits(rates)).toBe(true);
  expect([...solveRates(rows([0], [0]), rows([0.45, 0.45]), cost)[0]]).toEqual(near([0.45, 0.45]));
});

test('a cohort trains for two rounds, the second with rates of its own that still meet the budget', () => {
  const wide = matrixLayout([8, 20], [20, 4]);
  const federation = new Federation({
    method: 'feddrop',
    layout: wide,
    examples: Array(50).fill(1),
    run: { clientsPerRound: 3 },
  });
  const cohorts = range(4).map(() =>
    federation
      .play()
      .counted.map(({ client }) => client)
      .join(),
  );
  expect([cohorts[0] === cohorts[1], cohorts[1] === cohorts[2], cohorts[2] === cohorts[3]]).toEqual([
    true,
    false,
    true,
  ]);
  const rates = federation.model.checkpoint.upload.map((entry) => entry.rates);
  expect(new Set(rates[0]).size).toBeGreaterThan(5);
  expect(new ChannelPlan(wide, 0.5, false).products(rates)).toBeCloseTo((20 * 9 + 4 * 21) / 2, 2);
});
