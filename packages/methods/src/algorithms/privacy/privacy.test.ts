import { norm, parseRunConfig } from '@tabflock/core';
import { expect, test } from 'vitest';
import { privacyOf, resolveMethod } from '../../index.ts';
import { Federation, kernelLayout, MIXED_LAYOUT } from '../../testing/federation.ts';
import { pipelineOf, range, recipeOf, rosterOf, stepOf } from '../../testing/helpers.ts';
import { accountant } from './accountant.ts';
import { addNoise } from './secure-random.ts';

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function privacyFor(method, run = {}) {
  const config = parseRunConfig({ data: 'none', method, ...run });
  return privacyOf({ config, recipe: resolveMethod(config) });
}

// The values that TensorFlow Privacy publishes for compute_dp_sgd_privacy.
test.each([
  [1.3, 150 / 60_000, 1e-5, 6000, 0.7242234026109595],
  [1, 100 / 100_000, 1e-7, 30_000, 1.4154988495444845],
])('σ = %d, q = %d, δ = %d and %d steps spend the published ε', (noise, chance, delta, steps, epsilon) => {
  expect(accountant(noise, chance, delta)(steps)).toBeCloseTo(epsilon, 7);
});

test.each([
  [1, 1],
  [5, 100],
  [20, 3],
])('without sampling, σ = %d over %d rounds is safe, and not far too safe', (noise, rounds) => {
  // The exact δ of a Gaussian, by integrating its privacy loss.
  const mu = Math.sqrt(rounds) / noise;
  const exactDelta = (epsilon) =>
    range(20_000).reduce((sum, i) => {
      const z = i / 1000 - 10;
      const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
      return sum + (density * Math.max(0, 1 - Math.exp(epsilon - mu * z - (mu * mu) / 2))) / 1000;
    }, 0);
  const epsilon = accountant(noise, 1, 1e-5)(rounds);
  expect(exactDelta(epsilon)).toBeLessThan(1e-5);
  expect(exactDelta(epsilon * 0.85)).toBeGreaterThan(1e-5);
});

test('only a secret draw is credited, and only at the chance that minClients guarantees', () => {
  const after = (name, run, options) =>
    privacyFor({ name, noiseMultiplier: 1, ...options }, run).epsilonAfter(5);
  const crowd = { clientsPerRound: 10, minClients: 1000 };
  expect(after('dp-fedavg', crowd)).toBe(accountant(1, 0.01, 1e-5)(5));
  expect(after('dp-fedavg', { clientsPerRound: 10 })).toBe(accountant(1, 1, 1e-5)(5));
  expect(after('dp-fedavg', crowd, { sampler: 'uniform' })).toBe(accountant(1, 1, 1e-5)(5));
  expect(after('local-dp', crowd, { noiseMultiplier: 10 })).toBe(accountant(5, 1, 1e-5)(5));
  expect(privacyFor('fedavg')).toBeUndefined();
});

test('the budget pays for as many rounds as fit in it, and must pay for one', () => {
  const { rounds, epsilonAfter } = privacyFor(
    { name: 'dp-fedavg', noiseMultiplier: 1, epsilon: 3 },
    { minClients: 500 },
  );
  expect(epsilonAfter(rounds)).toBeLessThanOrEqual(3);
  expect(epsilonAfter(rounds + 1)).toBeGreaterThan(3);
  expect(() => privacyFor({ name: 'dp-fedavg', noiseMultiplier: 1, epsilon: 1 })).toThrow(
    'one round would spend ε = 4.73',
  );
});

test.each([
  [{ name: 'dp-fedavg' }, { rounds: 100 }],
  [
    { name: 'dp-fedavg', epsilon: 2 },
    { rounds: 3000, minClients: 1000 },
  ],
  [
    { name: 'dp-fedavg', sampler: 'uniform' },
    { rounds: 7, minClients: 1000 },
  ],
  [{ name: 'local-dp', epsilon: 0.5 }, { rounds: 1 }],
])('%j with %j gets the least noise that pays for every round', (method, run) => {
  const { aggregator, upload } = recipeOf(method, run).stages;
  const { noiseMultiplier } = { ...aggregator.options, ...upload.options };
  expect(privacyFor(method, run).rounds).toBeGreaterThanOrEqual(run.rounds);
  const less = privacyFor({ ...method, noiseMultiplier: 0.985 * noiseMultiplier, epsilon: 100 }, run);
  expect(less.epsilonAfter(run.rounds)).toBeGreaterThan(method.epsilon ?? 8);
});

test('a run that sets its noise keeps it, and the clipping norm of the first release', () => {
  expect(recipeOf({ name: 'dp-fedavg', noiseMultiplier: 3 }).stages.aggregator.options).toMatchObject({
    noiseMultiplier: 3,
    clipNorm: 1,
  });
  expect(recipeOf({ name: 'local-dp', noiseMultiplier: 3 }).stages.upload.options.clipNorm).toBe(0.01);
});

test.each([
  [{ name: 'dp-fedavg', sampler: 'sticky' }, {}, 'does not cover the sticky sampler'],
  [{ name: 'local-dp', sampler: 'sticky' }, {}, 'does not cover the sticky sampler'],
  [{ name: 'dp-fedavg', gate: 'qualification' }, {}, 'carry no noise'],
  [{ name: 'dp-fedavg', upload: 'top-k' }, {}, 'only the dense upload'],
  [{ name: 'dp-fedavg', upload: 'private' }, {}, 'cannot be used'],
  [{ name: 'fedavg', sampler: 'poisson' }, {}, 'may be empty'],
  ['dp-fedavg', { overCommit: 1.3 }, 'overCommit'],
])('%j with %j is refused', (method, run, cause) => {
  expect(() => recipeOf(method, run)).toThrow(cause);
});

test.each(['dp-fedavg', 'local-dp'])('%s refuses batch norm', (method) => {
  expect(() => pipelineOf(method, MIXED_LAYOUT)).toThrow('without batch norm');
});

test('the noise is normal, and never the same twice', () => {
  const [first, second] = [0, 1].map(() => [...addNoise(new Float32Array(200_001), 3)]);
  expect(Math.abs(mean(first))).toBeLessThan(0.05);
  expect(mean(first.map((x) => x ** 2)) / 9).toBeCloseTo(1, 1);
  expect(mean(first.map((x) => Number(Math.abs(x) > 6))) / 0.0455).toBeCloseTo(1, 0.7);
  expect(Math.abs(mean(first.map((x, i) => x * second[i])))).toBeLessThan(0.15);
});

test.each([
  ['dp-fedavg', 1 / 4],
  ['local-dp', 1 / 2],
])('%s clips each update, and adds as much noise as it accounts for', (name, share) => {
  const play = (noiseMultiplier, size, delta) => {
    const method = { name, clipNorm: 2, noiseMultiplier, epsilon: 1e15 };
    const run = { clientsPerRound: 4 };
    return stepOf(
      new Federation({ method, run, delta, layout: kernelLayout(size), examples: [1, 2, 3, 90] }).play(),
    );
  };
  expect(play(1e-7 * 3, 2, (client) => (client === 3 ? [-60, 80] : [1, 0]))).toEqual([0.45, 0.4]);
  const noise = Float32Array.from(play(3, 40_000, () => range(40_000).fill(0)));
  expect(norm(noise) / 200 / (6 * share)).toBeCloseTo(1, 1);
});

test('the draw is independent for each client, and does not follow the seed', () => {
  const { sampler } = pipelineOf('dp-fedavg', kernelLayout(1), { clientsPerRound: 5 });
  const roster = rosterOf(range(20).fill(1));
  const draws = range(8000).map(() =>
    sampler.draw(null, { roster }).strata[0].invitees.map(({ client }) => client),
  );
  for (const client of [0, 7, 19])
    expect(mean(draws.map((draw) => Number(draw.includes(client))))).toBeCloseTo(0.25, 1.2);
  expect(mean(draws.map(({ length }) => (length - 5) ** 2)) / 3.75).toBeCloseTo(1, 0.7);
});

test('a round in which nobody answers still closes, with noise alone', () => {
  const round = new Federation({ method: 'dp-fedavg', layout: kernelLayout(50), examples: [1, 1] }).play(
    () => false,
  );
  expect(round.counted).toEqual([]);
  expect(round.after).not.toEqual(round.before);
});
