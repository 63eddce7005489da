import { expect, test } from 'vitest';
import { InputError } from '../errors.ts';
import { isEvaluated, parseRunConfig } from './run-file.ts';

test('data alone is a run', () => {
  expect(parseRunConfig({ data: 'mnist' })).toEqual({
    name: 'mlp with fedavg',
    data: { source: 'mnist', partition: 'iid', clients: 100 },
    model: 'mlp',
    method: { name: 'fedavg' },
    rounds: 100,
    clientsPerRound: 10,
    minClients: 10,
    overCommit: 1,
    quorum: 0.5,
    deadlineSeconds: 60,
    intervalSeconds: 0,
    local: {
      epochs: 1,
      batchSize: 32,
      learningRate: 0.1,
      optimizer: 'sgd',
      momentum: 0,
      weightDecay: 0,
      rateDecay: 1,
      rateDecayEvery: 1,
    },
    guard: true,
    evaluateEvery: 1,
    seed: 1,
  });
});

test('what is written is kept, and the result is a run file itself', () => {
  const file = {
    name: 'fashion',
    data: { source: 'mnist', partition: 'dirichlet', alpha: 0.3, clients: 100 },
    model: 'mlp',
    method: 'gluefl',
    rounds: 200,
    clientsPerRound: 10,
    local: { epochs: 1, batchSize: 32, learningRate: 0.1 },
    evaluateEvery: 1,
    seed: 1,
  };
  const config = parseRunConfig(file);
  expect(config).toMatchObject({ ...file, method: { name: 'gluefl' } });
  expect(parseRunConfig(config)).toEqual(config);
});

test('defaults follow the keys that they depend on', () => {
  const withData = (data) => parseRunConfig({ data: { source: ' mnist ', ...data } });
  expect(withData({ clients: 3 })).toMatchObject({
    data: { source: 'mnist' },
    clientsPerRound: 3,
    minClients: 3,
  });
  expect(withData({ partition: 'dirichlet' }).data.alpha).toBe(0.3);
  expect(withData({ partition: 'labels' }).data.labelsPerClient).toBe(3);
});

test.each([
  [{ data: undefined }, 'data in run file is missing'],
  [{ data: {} }, 'data.source is missing'],
  [{ data: { source: 'a', owner: 'b' } }, 'needs "partition: natural"'],
  [{ data: { schema: { kind: 'text', alphabet: 'ab', length: 2 }, label: 'a' } }, 'data.label has no effect'],
  [{ data: { schema: { kind: 'table', columns: [] } } }, 'exactly one column must be a class or a target'],
  [{ pixelRange: [0, 255] }, 'for a model of your own'],
  [{ local: { epochs: 1, steps: 2 } }, 'keep one'],
  [{ round: 3, sed: 1 }, 'unknown key "round" in run file; unknown key "sed"'],
  [{ local: { lr: 1 } }, 'unknown key "local.lr"'],
  [{ data: { source: 'mnist', client: 1 } }, 'unknown key "data.client"'],
  [{ data: { source: 'mnist', alpha: 1 } }, 'data.alpha needs "partition: dirichlet"'],
  [{ data: { source: 'mnist', labelsPerClient: 1 } }, 'needs "partition: labels"'],
  [{ model: 'CNN' }, /model in run file.*cnn-bn.*found "CNN"/],
  [{ method: {} }, 'method.name in run file is missing'],
  [{ rounds: 0 }, /rounds in run file.*>=1 \(found 0\)/],
  [{ rounds: 1.5 }, /rounds in run file.*found 1.5/],
  [{ rounds: '1,000' }, /found "1,000".*like 1000 or 0.5, without quotes/],
  [{ rounds: null }, /rounds in run file.*give the key a value/],
  [{ quorum: Infinity }, 'found Infinity'],
  [{ name: 2024 }, 'put it in quotes'],
  [{ name: ' ' }, 'name in run file: it is empty'],
  [{ name: '\u001b[32mgreen' }, 'control character'],
  [{ data: 'C:\temp' }, 'control character'],
])('%j is refused: %s', (keys, message) => {
  const parse = () => parseRunConfig({ data: 'mnist', ...keys });
  expect(parse).toThrow(InputError);
  expect(parse).toThrow(message);
});

test('the last round is evaluated whatever the interval', () => {
  const config = parseRunConfig({ data: 'mnist', rounds: 5, evaluateEvery: 2 });
  expect([1, 2, 3, 4, 5].filter((round) => isEvaluated(config, round))).toEqual([2, 4, 5]);
});
