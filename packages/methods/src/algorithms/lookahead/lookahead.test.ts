import { Random } from '@tabflock/core';
import { expect, test } from 'vitest';
import { descend, gaussian } from '../../../../../tests/support/descend.ts';
import { Federation, kernelLayout } from '../../testing/federation.ts';
import { range } from '../../testing/helpers.ts';

const after = (steps, local, options) =>
  descend({ start: [1], steps, local, method: options ? { name: 'lookahead', ...options } : 'fedavg' })[0];

test('keeping the whole way is the inner optimiser, and a cycle of 1 is a lower rate', () => {
  for (const local of [{ momentum: 0.9 }, { optimizer: 'adam' }]) {
    expect(after(7, local, { cycle: 3, slowRate: 1 })).toBe(after(7, local));
  }
  expect(after(7, { learningRate: 0.4 }, { cycle: 1 })).toBeCloseTo(after(7, { learningRate: 0.2 }), 6);
});

test('steps back after each cycle, and after a last one that is cut short', () => {
  const ends = [2, 4, 3].map((steps) => after(steps, { learningRate: 0.5 }, { cycle: 2 }));
  expect(ends).toEqual([0.625, 0.390625, 0.625 * 0.75]);
});

test.each([
  ['maintain', 0.125],
  ['interpolate', 0.1875],
  ['reset', 0.25],
])('with momentum, %s ends its second cycle at %d', (innerMomentum, end) => {
  const local = { learningRate: 0.5, momentum: 0.5 };
  expect([2, 4].map((steps) => after(steps, local, { cycle: 2, innerMomentum }))).toEqual([0.5, end]);
});

test('the adaptive rate is a line search, held between leastRate and 1', () => {
  const method = { name: 'lookahead', cycle: 2, adaptiveRate: true };
  const end = (first, second, learningRate) =>
    descend({
      start: [1],
      steps: 2,
      method,
      local: { learningRate },
      gradient: (_, step) => [[first, second][step - 1]],
    })[0];
  // The gradients 2 and −1 give a curvature of about 2.5, and at rate η a way of η.
  expect(end(2, -1, 1)).toBeCloseTo(1 - (1 - 1 / 2.5), 3);
  expect(end(2, -1, 0.25)).toBeCloseTo(1 - 0.2 * 0.25, 6);
  expect(end(1, 1, 0.25)).toBe(0.5);
  expect(end(0, 0, 1)).toBe(1);
});

test('converges at a rate at which SGD diverges', () => {
  expect(after(10, { learningRate: 2.2 })).toBeCloseTo(1.2 ** 10, 4);
  expect(after(10, { learningRate: 2.2 }, {})).toBeCloseTo(0.74416 ** 2, 4);
});

test.each([
  ['fedavg', 0.3333],
  ['lookahead', 0.1134],
])('on a noisy quadratic, %s settles at a variance of %d', (method, variance) => {
  const random = new Random(1);
  const gradient = (weights) => weights.map((weight) => weight - gaussian(random));
  const ends = descend({
    start: range(20_000).fill(0),
    steps: 50,
    local: { learningRate: 0.5 },
    method,
    gradient,
  });
  expect(ends.reduce((sum, end) => sum + end * end, 0) / ends.length / variance).toBeCloseTo(1, 1);
});

test('on the coordinator it takes the same steps as in one client', () => {
  const federation = new Federation({
    method: { name: 'fedavg', serverStep: { name: 'lookahead', cycleRounds: 2 } },
    layout: kernelLayout(1),
    examples: [1],
    delta: () => [-0.5 * federation.model.checkpoint.weights[0]],
  });
  const rounds = range(4).map(() => federation.play());
  rounds.forEach(({ after }, index) => {
    expect(after[0] / rounds[0].before[0]).toBeCloseTo([0.5, 0.625, 0.3125, 0.390625][index], 6);
  });
});
