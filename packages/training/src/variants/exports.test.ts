import { Random } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import * as layers from '@tensorflow/tfjs-layers';
import { expect, test } from 'vitest';
import { expectAlike } from '../../../../tests/support/near.ts';
import { createTrainer, exportModel, openExport } from '../index.ts';

const random = new Random(4);
const [shape, classes] = [
  [8, 8, 1],
  ['a', 'b', 'c'],
];
const features = Float32Array.from({ length: 5 * 64 }, () => random.unit());
const routed = { name: 'routed', units: 16, sparsity: 0.7, inputSparsity: 0.5, routerWidth: 4 };

async function loadWithStock(files) {
  const text = (name) => new TextDecoder().decode(files[name]);
  if (files['routed-layer.mjs'])
    new Function(text('routed-layer.mjs').replace('export default', 'return'))()({ ...tf, ...layers });
  const { modelTopology, weightsManifest } = JSON.parse(text('model.json'));
  return layers.loadLayersModel(
    tf.io.fromMemory({
      modelTopology,
      weightSpecs: weightsManifest[0].weights,
      weightData: files['weights.bin'].buffer,
    }),
  );
}

async function exported(name, variant, change = () => {}, { inputs = features, ...data } = {}) {
  const model = { name, shape, classes, variant, ...data };
  const trainer = await createTrainer(model);
  const weights = trainer.firstWeights(1).map((weight) => weight + (random.unit() - 0.5) / 5);
  change(weights, trainer.layout);
  const files = exportModel({ name, model, layout: trainer.layout }, { version: 1, weights });
  const expected = await trainer.predict(weights, inputs);
  const stock = await loadWithStock(files);
  expectAlike(stock.predict(tf.tensor(inputs, [5, ...model.shape])).dataSync(), expected, 1e-4);
  const opened = await openExport(files);
  expectAlike(await opened.trainer.predict(opened.weights, inputs), expected, 1e-4);
  return stock;
}

test.each([
  ['cnn-bn', { name: 'two-four', masks: 'both' }],
  ['cnn-bn', { name: 'small-cache', standardise: true }],
  ['cnn-bn', { name: 'heads', heads: 2, trunk: 1, vote: 'probabilities' }],
  ['table-mlp', { name: 'heads', heads: 3, trunk: 0, vote: 'logits' }],
  ['table-mlp', { name: 'gated', depth: 3, select: 'inputs' }],
  ...['rnn', 'gru', 'lstm'].map((cell) => ['table-mlp', { ...routed, cell }]),
])('%s as %j predicts the same in stock TensorFlow.js, and when opened again', (name, variant) =>
  exported(name, variant),
);

test('dead units are cut out of a gated export, which changes no output', async () => {
  const stock = await exported('cnn', { name: 'gated', depth: 3 }, (weights, { tensors }) => {
    for (const { offset, shape } of tensors.filter(({ role }) => role === 'gate'))
      for (let unit = 0; unit < shape[1]; unit++) weights[offset + unit] *= Number(unit % 4 === 1);
  });
  expect(stock.weights.filter((weight) => weight.shape.length > 1).map((weight) => weight.shape)).toEqual([
    [3, 3, 1, 4],
    [3, 3, 4, 8],
    [32, 16],
    [16, 3],
  ]);
});

test('a routed model of text predicts the same in stock TensorFlow.js, and when opened again', () =>
  exported('char-lstm', { ...routed, cell: 'lstm' }, undefined, {
    shape: [4],
    schema: { kind: 'text', alphabet: 'bc', length: 4 },
    inputs: Float32Array.from({ length: 20 }, () => random.below(3)),
  }));

test('the export of selected columns names them, and needs no others', async () => {
  const number = (name) => ({ name, type: 'number', mean: 0, spread: 1 });
  const label = { name: 'ill', type: 'class', classes: classes.map((name) => ({ name, values: [name] })) };
  const ward = { name: 'ward', type: 'category', categories: ['x', 'y', 'z'] };
  const schema = { kind: 'table', columns: [number('age'), label, ward, number('weight')] };
  const variant = { name: 'gated', depth: 2, select: 'inputs' };
  const model = { name: 'table-mlp', shape: [7], classes, schema, variant };
  const trainer = await createTrainer(model);
  const weights = trainer.firstWeights(1);
  weights.set([0.5, 0, -2]);
  const files = exportModel({ name: 'x', model, layout: trainer.layout }, { version: 1, weights });
  expect(JSON.parse(new TextDecoder().decode(files['preprocessing.json']))).toMatchObject({
    selectedColumns: ['age', 'weight'],
    schema: { columns: [number('age'), label, { name: 'ward', type: 'ignored' }, number('weight')] },
  });
  const opened = await openExport(files);
  expectAlike(
    await opened.trainer.predict(opened.weights, Float32Array.of(1, 0, -0.5, 1)),
    await trainer.predict(weights, Float32Array.of(1, 0, 0, 1, 0, -0.5, 1)),
  );
  await expect(createTrainer({ name: 'cnn', shape, classes, variant })).rejects.toThrow(
    'needs a dense first layer',
  );
});
