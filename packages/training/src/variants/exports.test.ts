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

async function exported(name, variant, change = () => {}) {
  const model = { name, shape, classes, variant };
  const trainer = await createTrainer(model);
  const weights = trainer.firstWeights(1).map((weight) => weight + (random.unit() - 0.5) / 5);
  change(weights, trainer.layout);
  const files = exportModel({ name, model, layout: trainer.layout }, { version: 1, weights });
  const expected = await trainer.predict(weights, features);
  const stock = await loadWithStock(files);
  expectAlike(stock.predict(tf.tensor(features, [5, ...shape])).dataSync(), expected, 1e-4);
  const opened = await openExport(files);
  expectAlike(await opened.trainer.predict(opened.weights, features), expected, 1e-4);
  return stock;
}

test.each([
  ['cnn-bn', { name: 'two-four', masks: 'both' }],
  ['cnn-bn', { name: 'small-cache', standardise: true }],
  ['cnn-bn', { name: 'heads', heads: 2, trunk: 1, vote: 'probabilities' }],
  ['table-mlp', { name: 'heads', heads: 3, trunk: 0, vote: 'logits' }],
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
