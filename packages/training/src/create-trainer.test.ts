import '@tensorflow/tfjs-backend-cpu';
import { BUILT_IN_MODELS, elementCount, initialWeights, isStatistic } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { createTrainer } from './index.ts';
import { planModel } from './models/built-in.ts';
import { stockModel } from './testing/stock-model.ts';
import { batchesOf, sgd, specOf, syntheticData } from './testing/synthetic.ts';

const STACKS = BUILT_IN_MODELS.filter((name) => name !== 'char-lstm');
const describeModel = async (spec) => planModel(spec).layout;
const STOCK_NAMES = { scale: 'gamma', mean: 'moving_mean', variance: 'moving_variance' };

/** One step at rate 1 by stock layers on the `cpu` backend. */
async function stockStep(spec, layout, weights, data) {
  await tf.setBackend('cpu');
  const model = stockModel(spec);
  const variables = layout.tensors.map(({ name, role, offset, size, shape }) => {
    const layer = name.split('/')[0];
    const own = layer.startsWith('norm') && role === 'bias' ? 'beta' : (STOCK_NAMES[role] ?? role);
    const variable = model.getLayer(layer).weights.find((it) => it.originalName.endsWith(`/${own}`));
    variable.write(tf.tensor(weights.slice(offset, offset + size), shape));
    return variable;
  });
  const x = tf.div(tf.tensor(Float32Array.from(data.features), [data.labels.length, ...spec.shape]), 255);
  const targets = tf.oneHot(tf.tensor1d(data.labels, 'int32'), spec.classes.length);
  const objective = () => tf.losses.softmaxCrossEntropy(targets, model.apply(x, { training: true }));
  const [loss] = tf.train.sgd(1).minimize(objective, true).dataSync();
  return { loss, weights: variables.flatMap((variable) => [...variable.read().dataSync()]) };
}

test('the built-in models have the documented sizes on MNIST', async () => {
  const layouts = await Promise.all(STACKS.map((name) => describeModel(specOf(name, [28, 28, 1], 10))));
  expect(layouts.map(({ trainable, size }) => [trainable, size])).toEqual([
    [199_210, 199_210],
    [1_863_690, 1_863_690],
    [105_866, 105_866],
    [105_962, 106_058],
    [454_922, 454_922],
    [28_938, 28_938],
    [390_880, 391_840],
    [52_650, 52_650],
    [61_098, 61_322],
  ]);
});

test("QSFL's model has the paper's size on FEMNIST", async () => {
  expect((await describeModel(specOf('cnn-qsfl', [28, 28, 1], 62))).size).toBe(110_526);
});

describe.each(STACKS)('%s', (name) => {
  const spec = specOf(name, /^cnn-fed|^colour/.test(name) ? [16, 17, 1] : [9, 10, 3], 3);

  test('takes the same step as stock layers on the cpu backend', async () => {
    const trainer = await createTrainer(spec);
    const start = initialWeights(trainer.layout, 1);
    const data = syntheticData(spec, 7);
    const ours = await trainer.train({ weights: start, data, batches: batchesOf(7, 7), program: sgd(1) });
    const stock = await stockStep(spec, trainer.layout, start, data);
    expect(ours.loss).toBeCloseTo(stock.loss, 4);
    for (const slot of trainer.layout.tensors) {
      const gaps = ours.weights
        .slice(slot.offset, slot.offset + slot.size)
        .map((value, i) => Math.abs(value - stock.weights[slot.offset + i]));
      expect(
        gaps.reduce((a, b) => Math.max(a, b)),
        slot.name,
      ).toBeLessThan(isStatistic(slot) ? 1e-5 : 1e-4);
    }
  });

  test('learns, the same way twice, and predicts what it scores', async () => {
    const trainer = await createTrainer(spec);
    const data = syntheticData(spec, 100);
    const job = {
      weights: initialWeights(trainer.layout, 1),
      data,
      batches: batchesOf(100, 16, 8),
      program: sgd(0.05),
    };
    const [first, second] = await Promise.all([trainer.train(job), trainer.train(job)]);
    expect(Buffer.from(second.weights.buffer).equals(Buffer.from(first.weights.buffer))).toBe(true);

    const unseen = syntheticData(spec, 70, 2);
    expect((await trainer.evaluate(first.weights, unseen)).accuracy).toBeGreaterThan(0.95);
    const features = Float32Array.from(
      unseen.features.subarray(0, elementCount(spec.shape)),
      (byte) => byte / 255,
    );
    expect((await trainer.predict(first.weights, features))[unseen.labels[0]]).toBeGreaterThan(0.5);
  });
});

describe('a job', async () => {
  const spec = specOf('mlp', [4], 2);
  const trainer = await createTrainer(spec);
  const data = syntheticData(spec, 8);
  const job = {
    weights: initialWeights(trainer.layout, 1),
    data,
    batches: batchesOf(8, 2),
    program: sgd(0.1),
  };

  test('that is aborted frees its tensors and leaves the trainer usable', async () => {
    const before = tf.memory().numTensors;
    await expect(trainer.train({ ...job, signal: { aborted: true } })).rejects.toThrow('aborted');
    expect(tf.memory().numTensors).toBe(before);
    expect((await trainer.train(job)).loss).toBeGreaterThan(0);
  });

  test.each([
    [{ weights: new Float32Array(3) }, 'values in the weights, but got 3'],
    [{ batches: [Uint32Array.of(8)] }, 'no example 8'],
    [{ data: { ...data, labels: data.labels.map(() => 2) } }, 'Label 2'],
  ])('that does not fit the model is refused', async (change, message) => {
    await expect(trainer.train({ ...job, ...change })).rejects.toThrow(message);
  });
});

test('a convolutional model is refused for data that is not images', async () => {
  await expect(describeModel(specOf('cnn', [12], 2))).rejects.toThrow('needs images');
});

test('tensor count and heap size are flat over 200 rounds', async () => {
  const spec = specOf('cnn-bn', [8, 8, 1], 3);
  const trainer = await createTrainer(spec);
  const data = syntheticData(spec, 20);
  const heap = () => tf.findBackend('wasm').wasm;
  let weights = initialWeights(trainer.layout, 1);
  const readings = [];
  for (let round = 1; round <= 200; round++) {
    ({ weights } = await trainer.train({ weights, data, batches: batchesOf(20, 16), program: sgd(0.01) }));
    await trainer.evaluate(weights, data);
    if (round % 100 !== 0) continue;
    // A block larger than any hole lands above everything in use, so its address shows leaks of scratch memory.
    const top = heap()._malloc(2 ** 26);
    heap()._free(top);
    readings.push({ tensors: tf.memory().numTensors, buffers: tf.findBackend('wasm').numDataIds(), top });
  }
  expect({ ...readings[1], top: 0 }).toEqual({ ...readings[0], top: 0 });
  expect(readings[1].top - readings[0].top).toBeLessThan(100_000);
});
