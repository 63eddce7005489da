import '@tensorflow/tfjs-backend-cpu';
import { BUILT_IN_MODELS } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { loadLayersModel } from '@tensorflow/tfjs-layers';
import { describe, expect, test } from 'vitest';
import { createTrainer, exportModel, OwnModel, readPreprocessing } from './index.ts';
import { dense, filesOf, keras3, layer } from './testing/keras-files.ts';
import { batchesOf, sgd, specOf, syntheticData } from './testing/synthetic.ts';

const sequential = (...layers) => layer('Sequential', 'sequential', { layers });
const input = (...shape) => layer('InputLayer', 'in', { batch_input_shape: [null, ...shape] });
const FLAT = specOf('', [4], 3);
const specFor = async (files, data = FLAT) => new OwnModel('own/model.json', files).specFor(data);
const text = (bytes) => Buffer.from(bytes).toString();

/** Trains a little, exports, and holds stock TensorFlow.js on the `cpu` backend to our own predictions. */
async function roundTrip(model, data = syntheticData(model, 6), toProbabilities = (output) => output) {
  const trainer = await createTrainer(model);
  const first = trainer.firstWeights(1);
  const { weights } = await trainer.train({
    weights: first,
    data,
    batches: batchesOf(6, 6, 2),
    program: sgd(0.05),
  });
  const ours = await trainer.predict(weights, data.features);
  const files = exportModel({ name: 'test', model, layout: trainer.layout }, { version: 2, weights });
  const { modelTopology, weightsManifest } = JSON.parse(text(files['model.json']));
  const { inputShape, pixelRange: [black, white] = [0, 1] } = JSON.parse(text(files['preprocessing.json']));
  await tf.setBackend('cpu');
  const stock = await loadLayersModel(
    tf.io.fromMemory({
      modelTopology,
      weightSpecs: weightsManifest[0].weights,
      weightData: files['weights.bin'].buffer,
    }),
  );
  const features = Float32Array.from(data.features, (value) =>
    data.features instanceof Uint8Array ? black + ((white - black) * value) / 255 : value,
  );
  const theirs = toProbabilities(stock.predict(tf.tensor(features, [6, ...inputShape]))).dataSync();
  expect(Math.max(...ours.map((value, i) => Math.abs(value - theirs[i])))).toBeLessThan(1e-4);
  expect(weights).not.toEqual(first);
  return { files, trainer, first, stock, ours, data };
}

describe('an export loads in stock TensorFlow.js, and predicts the same', () => {
  test.each(BUILT_IN_MODELS.filter((name) => /cnn|^mlp/.test(name)))('%s', async (name) => {
    await roundTrip(specOf(name, [16, 16, 1], 3));
  });

  test('table-mlp in regression, which learns', async () => {
    const model = specOf('table-mlp', [2], 0);
    const features = Float32Array.of(0, 1, 1, 0, 1, 1, -1, 0, 0, -1, -1, 1);
    const data = { ...model, features, labels: Float32Array.of(-1, 1, 0, -1, 1, -2) };
    const { trainer, first } = await roundTrip(model, data);
    const { weights } = await trainer.train({
      weights: first,
      data,
      batches: batchesOf(6, 6, 100),
      program: sgd(0.1),
    });
    expect((await trainer.evaluate(weights, data)).accuracy).toBeGreaterThan(0.99);
  });

  test('char-lstm, and it can be imported again', async () => {
    const model = { ...specOf('char-lstm', [2], 3), schema: { kind: 'text', alphabet: 'ab', length: 2 } };
    const data = {
      ...model,
      features: Float32Array.of(0, 1, 1, 2, 2, 1, 0, 0, 2, 2, 1, 1),
      labels: Int32Array.of(1, 2, 1, 0, 2, 1),
    };
    const { files, ours } = await roundTrip(model, data);
    const again = await createTrainer(await specFor(files, readPreprocessing(files)));
    expect(await again.predict(again.firstWeights(0), data.features)).toEqual(ours);
  });
});

describe('an imported model', () => {
  test('from Keras 3 may branch, nest, and name its weights by their paths', async () => {
    const inner = layer('Functional', 'inner', {
      layers: [
        keras3(layer('InputLayer', 'x', { batch_shape: [null, 4] })),
        keras3(dense('deep', 4, { activation: 'silu' }), 'x'),
      ],
      input_layers: ['x', 0, 0],
      output_layers: ['deep', 0, 0],
    });
    const layers = [
      keras3(layer('InputLayer', 'in', { batch_shape: [null, 4] })),
      keras3(inner, 'in'),
      keras3(layer('Add', 'sum'), 'inner', 'in'),
      keras3(layer('Reshape', 'steps', { target_shape: [2, 2] }), 'sum'),
      keras3(layer('LSTM', 'lstm', { units: 2, recurrent_activation: 'sigmoid' }), 'steps'),
      keras3(dense('head', 3, { activation: 'softmax', use_bias: false }), 'lstm'),
    ];
    const weights = {
      'inner/deep/kernel': [4, 4],
      'inner/deep/bias': [4],
      'head/kernel': [2, 3],
      'net/lstm/lstm_cell/kernel': [2, 8],
      'net/lstm/lstm_cell/recurrent_kernel': [2, 8],
      'net/lstm/lstm_cell/bias': [8],
    };
    const files = filesOf(
      layer('Functional', 'net', { layers, input_layers: [['in', 0, 0]], output_layers: [['head', 0, 0]] }),
      weights,
      '3.8.0',
    );
    const { trainer, first } = await roundTrip(await specFor(files));
    const { offset } = trainer.layout.tensors.find(({ name }) => name === 'head/kernel');
    expect(first.slice(offset, offset + 6)).toEqual(
      new Float32Array(files['group1-shard1of1.bin'].buffer).slice(20, 26),
    );
  });

  test('from Teachable Machine trains only its head, and exports its frozen base unchanged', async () => {
    const conv = layer('Conv2D', 'conv', {
      filters: 2,
      kernel_size: [3, 3],
      use_bias: false,
      batch_input_shape: [null, 5, 5, 3],
    });
    const base = layer('Sequential', 'base', {
      layers: [
        conv,
        layer('BatchNormalization', 'bn', { axis: [3] }),
        layer('GlobalAveragePooling2D', 'pool'),
      ],
    });
    const head = layer('Sequential', 'head', {
      layers: [dense('out', 3, { activation: 'softmax', use_bias: false, batch_input_shape: [null, 2] })],
    });
    const statistics = Object.fromEntries(
      ['gamma', 'beta', 'moving_mean', 'moving_variance'].map((name) => [`bn/${name}`, [2]]),
    );
    const files = {
      ...filesOf(sequential(base, head), {
        'conv/kernel': [3, 3, 3, 2],
        ...statistics,
        'out/kernel': [2, 3],
      }),
      'metadata.json': Buffer.from(JSON.stringify({ tmVersion: '2.4.7', labels: ['a', 'b', 'c'] })),
    };
    const trip = await roundTrip(await specFor(files, specOf('', [5, 5, 3], 3)));
    expect(trip.trainer.layout.size).toBe(6);
    expect(trip.files['weights.bin'].slice(4 * 6, 4 * 62)).toEqual(
      files['group1-shard1of1.bin'].slice(0, 4 * 56),
    );
    expect(JSON.parse(text(trip.files['preprocessing.json'])).pixelRange).toEqual([-1, 1]);
  });

  test.each([
    ['logits', [dense('out', 3)], 3, (output) => tf.softmax(output)],
    ['a softmax layer', [dense('out', 3), layer('Softmax', 'soft')], 3],
    [
      'a softmax that is not last',
      [dense('out', 3, { activation: 'softmax' }), layer('Reshape', 'same', { target_shape: [3] })],
      3,
    ],
    [
      'one sigmoid',
      [dense('out', 1, { activation: 'sigmoid' })],
      2,
      (output) => tf.concat([tf.sub(1, output), output], 1),
    ],
  ])('without weights may end in %s', async (_, layers, classes, toProbabilities) => {
    await roundTrip(
      await specFor(filesOf(sequential(input(4), ...layers)), specOf('', [2, 2, 1], classes)),
      undefined,
      toProbabilities,
    );
  });

  test('applies its regularisers', async () => {
    const stepWith = async (config) => {
      const trainer = await createTrainer(
        await specFor(filesOf(sequential(input(4), dense('out', 3, config)))),
      );
      const weights = trainer.firstWeights(1);
      const job = { weights, data: syntheticData(FLAT, 6), batches: batchesOf(6, 6), program: sgd(1) };
      return [weights[0], (await trainer.train(job)).weights[0]];
    };
    const [[start, plain], [, held]] = [
      await stepWith({}),
      await stepWith({ kernel_regularizer: { class_name: 'L2', config: { l2: 0.25 } } }),
    ];
    expect(plain - held).toBeCloseTo(0.5 * start, 5);
  });

  const small = sequential(input(4), dense('out', 3));
  const both = { 'out/kernel': [4, 3], 'out/bias': [3] };
  const json = (value) => ({ 'model.json': Buffer.from(JSON.stringify(value)) });
  const dangling = {
    layers: [input(4), keras3(dense('out', 3), 'lost')],
    input_layers: [['in', 0, 0]],
    output_layers: [['out', 0, 0]],
  };

  test.each([
    ['graph model', json({ format: 'graph-model', modelTopology: { node: [] } })],
    ['lists no layers', json({ data: 'mnist' })],
    ['has to be converted', { 'net.h5': Buffer.of(1) }],
    ['its input has shape 5, and the examples have 4', filesOf(sequential(input(5), dense('out', 3)))],
    ['its output has shape 7, and the data has 3 classes', filesOf(sequential(input(4), dense('out', 7)))],
    ['Unknown layer: Lambda', filesOf(sequential(input(4), layer('Lambda', 'odd'), dense('out', 3)))],
    [
      'uses kernel_constraint',
      filesOf(sequential(input(4), dense('out', 3, { kernel_constraint: { class_name: 'MaxNorm' } }))),
    ],
    ['takes a tensor that no layer makes', filesOf(layer('Functional', 'net', dangling))],
    ['its weights lack out/bias', filesOf(small, { 'out/kernel': [4, 3] })],
    ['out/kernel has shape 3×4', filesOf(small, { ...both, 'out/kernel': [3, 4] })],
    [
      'has 1 bytes, and the model lists 60',
      { ...filesOf(small, both), 'group1-shard1of1.bin': Buffer.of(1) },
    ],
    ['nothing to train', filesOf(sequential(input(4), dense('out', 3, { trainable: false })), both)],
    [
      'frozen, but no weights',
      filesOf(sequential(input(4), dense('a', 3, { trainable: false }), dense('out', 3))),
    ],
  ])('is refused: %s', async (message, files) => {
    await expect(specFor(files)).rejects.toThrow(message);
  });
});
