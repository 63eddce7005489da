import * as tf from '@tensorflow/tfjs-core';
import { expect, test } from 'vitest';
import { checkedRuntime } from '../backends/checked-runtime.ts';
import { checkBuiltInSize, createTrainer, OwnModel, openExport } from '../index.ts';
import { NetworkTrainer } from '../loop/network-trainer.ts';
import { dense, filesOf, layer } from '../testing/keras-files.ts';
import { sgd, specOf, syntheticData } from '../testing/synthetic.ts';
import { planModel } from './built-in.ts';
import { stackNetwork } from './stack-network.ts';

const runtime = await checkedRuntime('wasm');
const FLAT = specOf('', [4], 3);
const input = (...shape) => layer('InputLayer', 'in', { batch_input_shape: [null, ...shape] });
const specFor = async (layers, data = FLAT, weights = {}) =>
  new OwnModel(
    'own',
    filesOf(layer('Sequential', 'all', { layers: [input(...data.shape), ...layers] }), weights),
  ).specFor(data);

test.each([
  // No machine could build these.
  ['dense layers', [dense('a', 1e6), dense('b', 1e6), dense('c', 3)], '1,000,009,000,003 weights'],
  ['one weight too many', [dense('a', 6_250_000), dense('c', 3)], '50,000,003 weights'],
  ['a bias', [dense('a', 1e11), dense('c', 3)], '800,000,000,003 weights'],
  [
    'a recurrent layer',
    [layer('Reshape', 'r', { target_shape: [4, 1] }), layer('LSTM', 'l', { units: 1e6 })],
    '4,000,008,000,000 weights',
  ],
  [
    'outputs',
    [layer('RepeatVector', 'r', { n: 1e9 }), layer('GlobalAveragePooling1D', 'p'), dense('c', 3)],
    '4,000,000,009 values for one example',
  ],
  ['layers', Array.from({ length: 1999 }, (_, i) => dense(`d${i}`, 3)), '2001 layers'],
])('a model is refused for %s, and leaves no tensor behind', async (_, layers, cause) => {
  const before = tf.memory().numTensors;
  await expect(specFor(layers)).rejects.toThrow(cause);
  expect(tf.memory().numTensors).toBe(before);
});

test('a built-in model is measured on the shape of the examples', () => {
  // 200 weights for each input, and 40,802 more.
  checkBuiltInSize(specOf('mlp', [249_795], 2));
  expect(() => checkBuiltInSize(specOf('mlp', [249_796], 2))).toThrow('the model mlp has 50,000,002 weights');
  const variant = { name: 'heads', heads: 4, trunk: 0, vote: 'logits' };
  expect(() => checkBuiltInSize({ ...specOf('mlp', [100_000], 2), variant })).toThrow('80,163,208 weights');
});

test('an export cannot describe a huge model', async () => {
  const variant = {
    name: 'routed',
    cell: 'rnn',
    units: 1_600_000,
    routerWidth: 1,
    sparsity: 0,
    inputSparsity: 0,
  };
  const described = {
    format: 1,
    name: 'a',
    round: 1,
    shape: [8, 8, 1],
    classes: ['a', 'b'],
    routed: { model: 'mlp', variant },
  };
  await expect(openExport({ 'preprocessing.json': Buffer.from(JSON.stringify(described)) })).rejects.toThrow(
    'the limit is 50 million',
  );
});

test('a model with large outputs scores in smaller batches, and refuses to train on too large a one', async () => {
  const network = stackNetwork(planModel({ ...FLAT, name: 'table-mlp' }));
  const [small, large] = [1, 1e7].map(
    (activations) => new NetworkTrainer({ ...network, activations }, runtime),
  );
  const [weights, data] = [small.firstWeights(1), syntheticData(FLAT, 40)];
  expect(await large.evaluate(weights, data)).toEqual(await small.evaluate(weights, data));
  const job = { weights, data, batches: [new Uint32Array(4096)], program: sgd(0.1) };
  await expect(large.train(job)).rejects.toThrow('Set local.batchSize to 25 or less');
});

test('many examples of many classes are scored in parts, to the same result', async () => {
  const spec = specOf('table-mlp', [2], 1000);
  const trainer = await createTrainer(spec);
  const [weights, once] = [trainer.firstWeights(1), syntheticData(spec, 1000)];
  const repeated = (values) =>
    new values.constructor(17 * values.length).map((_, i) => values[i % values.length]);
  const often = await trainer.evaluate(weights, {
    ...once,
    features: repeated(once.features),
    labels: repeated(once.labels),
  });
  const { accuracy, loss } = await trainer.evaluate(weights, once);
  expect([often.accuracy, often.loss]).toEqual([accuracy, expect.closeTo(loss, 9)]);
});
