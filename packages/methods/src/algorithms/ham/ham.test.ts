import { Random } from '@tabflock/core';
import { expect, test } from 'vitest';
import { descend, gaussian } from '../../../../../tests/support/descend.ts';
import { MIXED_LAYOUT } from '../../testing/federation.ts';
import { range } from '../../testing/helpers.ts';

const step = (weight, slope, options) =>
  descend({
    start: [weight],
    steps: 1,
    gradient: () => [slope],
    method: { name: 'ham', alpha: 200, ...options },
  })[0];

test('without alpha it only shrinks, and without beta too it is the optimiser', () => {
  const job = { start: [1, -2], steps: 5, local: { momentum: 0.9 } };
  expect(descend({ ...job, method: { name: 'ham', alpha: 0, beta: 0 } })).toEqual(descend(job));
  expect(step(0.5, 1, { alpha: 0, beta: 2 })).toBeCloseTo(0.4 * Math.exp(-0.2), 6);
});

test.each([
  ['a usual step', 0.5, 0.01, {}, 0.408506],
  ['a change of sign', 0.001, 0.02, { beta: 0 }, -0.00149182],
  ['a change of sign, by the old sign', 0.001, 0.02, { beta: 0, sign: 'old' }, -0.00067032],
  ['a clamped exponent', 0.5, 1, { beta: 0 }, 0.00269518],
  ['no base step', 0.001, 0.02, { beta: 0, baseStep: false }, 0.00067032],
  ['an idle weight that is spared', 0.5, 0, { beta: 2, shrinkIdle: false }, 0.5],
])('%s', (_, weight, slope, options, expected) => {
  expect(step(weight, slope, options) / expected).toBeCloseTo(1, 4);
});

test("keeps the optimiser's signs, zeros and normalisation weights", () => {
  const random = new Random(2);
  const draw = () => range(1000).map((i) => (i % 10 ? gaussian(random) / 10 : 0));
  const slopes = draw();
  const job = { layout: MIXED_LAYOUT, start: draw(), steps: 1, gradient: () => slopes };
  const [plain, ham] = [descend(job), descend({ ...job, method: { name: 'ham', alpha: 200 } })];
  expect(ham.map(Math.sign)).toEqual(plain.map(Math.sign));
  const { offset, size } = MIXED_LAYOUT.tensors.find(({ role }) => role === 'scale');
  const same = range(1000).filter((i) => ham[i] === plain[i] && plain[i] !== 0);
  expect(same).toEqual(range(1000).filter((i) => i >= offset && i < offset + size && i % 10));
});

test('a larger alpha comes closer to the sparse solution of a regression with too few equations', () => {
  const random = new Random(1);
  const rows = range(40).map(() => range(100).map(() => gaussian(random)));
  const errorOf = (weights) => weights.map((weight, i) => weight - Number(i < 5));
  const gradient = (weights) => {
    const [error, slopes] = [errorOf(weights), new Float64Array(100)];
    for (const row of rows) {
      let miss = 0;
      for (let i = 0; i < 100; i++) miss += row[i] * error[i];
      for (let i = 0; i < 100; i++) slopes[i] += (miss * row[i]) / 40;
    }
    return slopes;
  };
  const job = { start: range(100).fill(0), steps: 5000, local: { learningRate: 5e-4 }, gradient };
  const [none, some, much] = [0, 200, 1000].map((alpha) =>
    Math.hypot(...errorOf(descend({ ...job, method: { name: 'ham', alpha, beta: 0 } }))),
  );
  expect(some).toBeLessThan(none);
  expect(much).toBeLessThan(Math.min(some, none / 2));
});
