import { initialWeights } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { layers, sequential } from '@tensorflow/tfjs-layers';
import { describe, expect, test } from 'vitest';
import { checkedRuntime } from '../backends/checked-runtime.ts';
import { NetworkTrainer } from '../loop/network-trainer.ts';
import { batchesOf, sgd, specOf, syntheticData } from '../testing/synthetic.ts';
import { layersNetwork } from './layers-network.ts';

const runtime = await checkedRuntime('wasm');
await tf.setBackend('wasm');

const images = syntheticData(specOf('', [9, 7, 3], 3), 48);
/** The class is the first token, so a recurrent layer has to carry it to the end. */
const tokens = {
  shape: [4],
  classes: images.classes,
  labels: images.labels,
  features: Float32Array.from({ length: 48 * 4 }, (_, i) =>
    i % 4 ? 3 + ((i * i) % 5) : images.labels[i / 4],
  ),
};
const window = { kernelSize: 3, activation: 'tanh' };
const embedding = () => layers.embedding({ inputDim: 8, outputDim: 6 });
const recurrent = { units: 7, recurrentActivation: 'sigmoid', recurrentInitializer: 'zeros' };

const MODELS = {
  'strided convolution': [
    images,
    () => [layers.conv2d({ ...window, filters: 5, strides: [2, 3], padding: 'same' })],
  ],
  'dilated convolution': [images, () => [layers.conv2d({ ...window, filters: 5, dilationRate: [3, 2] })]],
  'depthwise convolution': [
    images,
    () => [layers.depthwiseConv2d({ ...window, depthMultiplier: 2, strides: 2 })],
  ],
  'separable convolution': [
    images,
    () => [layers.separableConv2d({ ...window, filters: 5, dilationRate: 2 })],
  ],
  'batch norm and dropout': [
    images,
    () => [layers.batchNormalization({ momentum: 0.5 }), layers.dropout({ rate: 0.2 })],
  ],
  embedding: [tokens, () => [embedding(), layers.conv1d({ ...window, filters: 5 })]],
  LSTM: [tokens, () => [embedding(), layers.lstm({ ...recurrent, dropout: 0.1 })]],
  GRU: [tokens, () => [embedding(), layers.bidirectional({ layer: layers.gru(recurrent) })]],
};

describe.each(Object.entries(MODELS))('a model with %s', (_, [data, makeLayers]) => {
  const model = sequential({ layers: [layers.inputLayer({ inputShape: data.shape }), ...makeLayers()] });
  if (model.outputs[0].shape.length > 2) model.add(layers.flatten());
  model.add(layers.dense({ units: 3 }));
  const trainer = new NetworkTrainer(layersNetwork(model), runtime);
  const start = initialWeights(trainer.layout, 1);
  const step = (weights, rate) =>
    trainer.train({ weights, data, batches: batchesOf(48, 48), program: sgd(rate) });

  test('has the gradient that finite differences give, in every tensor', async () => {
    const stepped = (await step(start, 1)).weights;
    for (const { name, offset, size } of trainer.layout.tensors.filter(
      (it) => it.offset < trainer.layout.trainable,
    )) {
      const gradient = start.map((value, i) => (i >= offset && i < offset + size ? value - stepped[i] : 0));
      const norm = Math.hypot(...gradient);
      const lossAt = async (distance) =>
        (
          await step(
            start.map((value, i) => value + (distance * gradient[i]) / norm),
            0,
          )
        ).loss;
      expect(((await lossAt(0.02)) - (await lossAt(-0.02))) / 0.04 / norm, name).toBeCloseTo(1, 1);
    }
  });

  test('learns, and leaves no tensor behind', async () => {
    const before = tf.memory().numTensors;
    const { weights } = await trainer.train({
      weights: start,
      data,
      batches: batchesOf(48, 16, 100),
      program: sgd(0.4),
    });
    expect(tf.memory().numTensors).toBe(before);
    expect((await trainer.evaluate(weights, data)).accuracy).toBeGreaterThan(0.95);
  });
});
