import { buildLayout, decodeDownload, encodeUpload, Random, seededModel } from '@tabflock/core';
import { expect, test } from 'vitest';
import { briefingAt } from '../../registry/older-clients.ts';
import { Federation, matrixLayout } from '../../testing/federation.ts';
import { pipelineOf, range, recipeOf } from '../../testing/helpers.ts';
import { energyOf } from './matrices.ts';

const [ROWS, COLUMNS] = [200, 110];
const layout = matrixLayout([ROWS, COLUMNS]);
const DENSE = 4 * layout.size;

/** Updates of rank 2, whose factors come from the same few directions. */
function relatedUpdates(directions = 6) {
  const random = new Random(1);
  const draw = (length, from = random) => Float32Array.from(range(length), () => from.unit() - 0.5);
  const [lefts, rights] = [ROWS, COLUMNS].map((length) => range(directions).map(() => draw(length)));
  return (client, round) => {
    const own = new Random(1000 * round + client);
    const mix = (vectors) => {
      const shares = draw(directions, own);
      return vectors[0].map((_, i) => vectors.reduce((sum, vector, k) => sum + shares[k] * vector[i], 0));
    };
    const delta = new Float32Array(layout.size);
    for (const [left, right] of range(2).map(() => [mix(lefts), mix(rights)])) {
      for (let i = 0; i < delta.length; i++) delta[i] += 0.1 * left[(i / COLUMNS) | 0] * right[i % COLUMNS];
    }
    return delta;
  };
}

const federationOf = (method, clients, scenario = {}) =>
  new Federation({
    method,
    layout,
    examples: range(clients).fill(5),
    delta: relatedUpdates(),
    run: { clientsPerRound: 1 },
    ...scenario,
  });
const isSame = (a, b) => a.every((weight, i) => Object.is(weight, b[i]));

/** What a client that holds nothing useful is sent, and ends with. */
function arrive({ model, pipeline, layout: { size } }, held = 0) {
  const bytes = model.download(held);
  return {
    bytes: bytes.length,
    ...decodeDownload(bytes, { size, stage: pipeline.download, held: seededModel(pipeline.download) }),
  };
}

test('once the basis is learnt, a step leaves far less than one without, at the same size', () => {
  const [learnt, plain] = ['low-rank-basis', 'low-rank'].map((name) => {
    const stepBits = name === 'low-rank' ? 4 : 1;
    const federation = federationOf({ name: 'lean', upload: 'dense', serverStep: { name, stepBits } }, 1);
    const rounds = range(40).map(() => federation.play());
    const state = federation.model.checkpoint.serverStep;
    const bytes = rounds.slice(25).reduce((sum, { downloads }) => sum + downloads.get(0).bytes, 0);
    return { bytes, left: energyOf(state.residual ?? state) };
  });
  expect(learnt.bytes).toBeLessThan(1.1 * plain.bytes);
  expect(learnt.left).toBeLessThan(plain.left / 10);
});

test.each([
  ['from the seed', undefined],
  ['of its own', range(layout.size).map((i) => Math.fround((i % 7) / 100))],
])(
  'with a first model %s, visitors fetch a short chain and hold the exact model and codebook',
  (_, first) => {
    const federation = federationOf({ name: 'lean', stepBits: 20 }, 24, { first });
    const sizes = range(24).map((visitor) => {
      federation.setOnline((client) => client === visitor);
      const { before, downloads } = federation.play();
      expect(isSame(downloads.get(visitor).weights, before)).toBe(true);
      return downloads.get(visitor).bytes;
    });
    expect(sizes.some((size, i) => size < 0.8 * sizes[i - 1])).toBe(true);
    expect(Math.max(...sizes)).toBeLessThan(DENSE / 10);
    expect(arrive(federation).codebook).toEqual(federation.model.asHeld.codebook);
  },
);

test('among regular clients, only the bound on the chain calls for a keyframe, and nothing is lost by it', () => {
  const method = { name: 'lean', upload: 'dense', stepBits: 4, serverRate: 1, boost: 1 };
  const federation = federationOf(method, 1);
  const sum = federation.model.checkpoint.weights.slice();
  const chain = range(30).map((round) => {
    const delta = federation.deltaOf(0, round + 1);
    for (let i = 0; i < sum.length; i++) sum[i] += delta[i];
    federation.play();
    return federation.model.download(0).length;
  });
  const beforeKeyframe = chain.filter((size, i) => chain[i + 1] < size);
  expect(beforeKeyframe).not.toEqual([]);
  expect(Math.min(...beforeKeyframe)).toBeGreaterThan(DENSE / 12);
  expect(Math.max(...chain)).toBeLessThanOrEqual(DENSE / 10);
  const { weights, serverStep } = federation.model.checkpoint;
  expect(energyOf(sum.map((value, i) => value - weights[i] - serverStep.residual[i]))).toBeLessThan(1e-6);
});

test('the boost speeds a new direction up, and leaves a much used one almost alone', () => {
  const along = (row) => (i) => (((i / COLUMNS) | 0) === row ? 0.01 : 0);
  const delta = (_, round) =>
    Float32Array.from(range(layout.size), (i) => along(0)(i) + (round === 31 ? along(1)(i) : 0));
  const method = { name: 'lean', upload: 'dense', stepBits: 20, serverRate: 1, boost: 5 };
  const federation = federationOf(method, 1, { delta });
  const { before, after } = range(31).map(() => federation.play())[30];
  const gain = (row) => (after[row * COLUMNS] - before[row * COLUMNS]) / 0.01;
  expect(gain(0)).toBeCloseTo(1, 0);
  expect(gain(1)).toBeGreaterThan(3);
  expect(gain(1)).toBeLessThanOrEqual(5);
});

test('a client with a model of no use starts afresh, from steps or from a snapshot with the codebook', () => {
  const small = buildLayout([{ name: 'only/kernel', shape: [20, 10], role: 'kernel' }]);
  const federation = new Federation({ method: { name: 'lean', stepBits: 2 }, layout: small, examples: [5] });
  const sizes = range(12).map((round) => {
    federation.play();
    const { bytes, weights, codebook } = arrive(federation, round + 5);
    expect({ weights, codebook }).toEqual(federation.model.asHeld);
    return bytes;
  });
  expect(sizes[0]).toBeLessThan(4 * small.size);
  expect(sizes.at(-1)).toBeGreaterThan(4 * small.size);
});

test.each([
  { download: 'full' },
  { serverStep: 'low-rank' },
  { upload: 'low-rank' },
  { serverStep: 'add', download: 'changes' },
])('it works with %j', (stages) => {
  const delta = () => relatedUpdates()(0, 1);
  const federation = federationOf({ name: 'lean', ...stages }, 1, { delta });
  const rounds = range(4).map(() => federation.play());
  const moved = rounds[3].after.map((weight, i) => weight - rounds[0].before[i]);
  const along = delta().reduce((sum, value, i) => sum + value * moved[i], 0);
  expect(along ** 2 / energyOf(moved) / energyOf(delta())).toBeGreaterThan(0.9);
});

test('a client of the first release gets whole models, and its uploads count', () => {
  const { stages } = briefingAt({ recipe: recipeOf('lean'), local: {} }).recipe;
  expect([stages.download, stages.upload, stages.serverStep].map(({ name }) => name)).toEqual([
    'full',
    'low-rank',
    'add',
  ]);
  const older = pipelineOf(
    { name: 'fedavg', upload: { name: 'low-rank', ...stages.upload.options } },
    layout,
  );
  const federation = federationOf({ name: 'lean', stepBits: 60, serverRate: 0.7, boost: 1 }, 1);
  federation.play();
  const { model } = federation;
  const { weights: start } = decodeDownload(model.download(null), {
    size: layout.size,
    stage: older.download,
  });
  const delta = federation.deltaOf(0, 9);
  const trained = start.map((weight, i) => weight + delta[i]);
  const envelope = { round: 2, loss: 1, statistics: new Float32Array(0) };
  const upload = encodeUpload(envelope, (out) =>
    older.upload.encode({ start, trained, round: 2, client: 0 }, out),
  );
  model.receive({ client: 0, attempt: 9, assignment: [] }, upload);
  model.aggregate({ attempt: 9, counted: [{ client: 0, weight: 1 }] });
  const error = model.checkpoint.weights.map((weight, i) => weight - start[i] - 0.7 * delta[i]);
  expect(energyOf(error)).toBeLessThan(0.05 * energyOf(delta));
});
