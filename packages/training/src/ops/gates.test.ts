import { buildLayout } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { near } from '../../../../tests/support/near.ts';
import { data, partOf, read, trainerOf } from '../../../../tests/support/small-networks.ts';
import { pipelineOf } from '../../../methods/src/testing/helpers.ts';
import { sgdStep } from '../../../methods/src/testing/one-step.ts';
import { applyLayers } from '../models/stack-network.ts';
import { bake } from '../variants/bake.ts';
import { spreadGates } from './gates.ts';

describe('gates', () => {
  function descend({ depth, penalty, learningRate }, start, slopeAt, steps) {
    const layout = buildLayout([
      { name: 'a/kernel', role: 'kernel', shape: [2, 1] },
      { name: 'a/gate', role: 'gate', shape: [depth - 1, 1] },
    ]);
    const plan = pipelineOf({ name: 'd-gating', depth, penalty }, layout).localRule.plan({});
    const effective = (weights) => [
      ...bake({ name: 'gated' }, layout, Float32Array.from(weights)).subarray(0, 2),
    ];
    const layers = [{ kind: 'dense', name: 'a', units: 1, relu: false }];
    const outputs = (kernel, gate) =>
      applyLayers(tf.eye(2), layers, { tensors: { 'a/kernel': kernel, 'a/gate': gate } }, true);
    let weights = start;
    for (let step = 0; step < steps; step++) {
      const tensors = () =>
        [weights.slice(0, 2), weights.slice(2)].map((values) => tf.tensor(values, [values.length, 1]));
      const gradient = tf.tidy(() =>
        tf
          .grads(outputs)(tensors(), tf.tensor(slopeAt(effective(weights)), [2, 1]))
          .flatMap(read),
      );
      weights = sgdStep(plan, { weights, gradient, learningRate });
    }
    return { weights, effective: effective(weights) };
  }

  test('take the step worked out on paper, and a unit at 0 stays there', () => {
    const setting = { depth: 3, penalty: 0.3, learningRate: 0.1 };
    expect(descend(setting, [3, 4, 1, 1], () => [0.1, -0.2], 1)).toEqual({
      weights: near([2.93, 3.94, 1.03, 1.03]),
      effective: near([3.108437, 4.179946]),
    });
    expect(descend(setting, [0, 0, 0, 0], () => [1, 2], 3).weights).toEqual([0, 0, 0, 0]);
    expect(descend(setting, [1.025986, 1.367981, 1.709976, 1.709976], null, 0).effective).toEqual(
      near([3, 4], 4),
    );
  });

  test('of depth 2 reach the group lasso, in balance', () => {
    const end = (penalty) =>
      descend({ depth: 2, penalty, learningRate: 0.05 }, [1, 1, 1], ([a, b]) => [a - 3, b - 4], 400);
    expect(end(1)).toEqual({ effective: near([2.4, 3.2], 4), weights: near([1.2, 1.6, 2], 4) });
    expect(Math.hypot(...end(6).effective)).toBeLessThan(1e-7);
  });

  test('start as the plain model', async () => {
    const [ours, plain] = await Promise.all([
      trainerOf('cnn', { name: 'gated', depth: 3 }),
      trainerOf('cnn'),
    ]);
    const weights = ours.firstWeights(1);
    const same = Float32Array.from(
      plain.layout.tensors.flatMap(({ name }) => [...partOf(ours, weights, name)]),
    );
    expect(await ours.predict(weights, data.features)).toEqual(await plain.predict(same, data.features));
  });
});

test("a column's gates serve all its features, and get the sum of their gradients", () => {
  const columns = [2, 1, 3].map((features) => ({ name: '', features }));
  const dy = tf.range(1, 13, 1, 'float32');
  const { value, grad } = tf.valueAndGrad((gates) => spreadGates(gates, columns))(
    tf.tensor([1, 2, 3, 4, 5, 6], [2, 3]),
    tf.reshape(dy, [2, 6]),
  );
  expect([...value.dataSync()]).toEqual([1, 1, 2, 3, 3, 3, 4, 4, 5, 6, 6, 6]);
  expect([...grad.dataSync()]).toEqual([3, 3, 15, 15, 9, 33]);
});
