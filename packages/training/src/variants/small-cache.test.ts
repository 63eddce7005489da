import { buildLayout, kernelsOf } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { expectAlike, near } from '../../../../tests/support/near.ts';
import { data, draw, onStockOps, read, stepOf, trainerOf } from '../../../../tests/support/small-networks.ts';
import { applyLayers } from '../models/stack-network.ts';
import { bake, FILTER_NORM } from './bake.ts';
import { withSmallCache } from './small-cache.ts';

describe('a small cache', () => {
  const variant = { name: 'small-cache', activationSparsity: 0, standardise: false };

  test('that keeps everything gives the plain gradient', async () => {
    const [ours, plain] = await Promise.all([trainerOf('cnn', variant), trainerOf('cnn')]);
    const weights = plain.firstWeights(1);
    expectAlike((await stepOf(ours, weights)).weights, (await stepOf(plain, weights)).weights);
  });

  test('leaves the output alone, and takes the weight gradient from the largest inputs', () => {
    const layers = [{ kind: 'dense', name: 'a', units: 1, relu: false, bias: false }];
    const pass = () => {
      const output = (kernel) =>
        withSmallCache(
          tf.tensor([[0.1, -2, 0.5, 3]]),
          layers,
          { tensors: { 'a/kernel': kernel } },
          { ...variant, activationSparsity: 0.5 },
        );
      const { value, grad } = tf.valueAndGrad(output)(tf.ones([4, 1]), tf.tensor([[2]]));
      return [...read(value), ...read(grad)];
    };
    for (const result of [pass(), onStockOps(pass)]) expect(result).toEqual(near([1.6, 0, -4, 0, 6]));
  });

  test('really holds less from the forward pass to the backward one', () => {
    const layers = [
      { kind: 'conv', name: 'a', filters: 16 },
      { kind: 'pool' },
      { kind: 'conv', name: 'b', filters: 32 },
      { kind: 'pool' },
    ];
    const [x, ...given] = [draw(32, 28, 28, 1), draw(3, 3, 1, 16), draw(3, 3, 16, 32)];
    const heldBy = (forward) => {
      const backend = tf.backend();
      const bytes = () =>
        tf
          .engine()
          .state.activeTape.flatMap(({ saved }) => saved ?? [])
          .map(({ dataId, size }) => [backend.getMemoryOffset(dataId), 4 * size]);
      let held = 0;
      tf.grads((a, b) => {
        const y = forward({ tensors: { 'a/kernel': a, 'b/kernel': b } });
        held = [...new Map(bytes()).values()].reduce((sum, size) => sum + size);
        return y;
      })(given);
      return held;
    };
    const plain = heldBy((pass) => applyLayers(x, layers, pass, true));
    expect(
      heldBy((pass) => withSmallCache(x, layers, pass, { ...variant, activationSparsity: 0.8 })),
    ).toBeLessThan(plain / 10);
  });

  test('standardises each filter over its active weights, with a gradient that goes through that', async () => {
    const filter = buildLayout([{ name: 'k', role: 'kernel', shape: [1, 1, 5, 1] }]);
    const baked = bake({ ...variant, standardise: true }, filter, Float32Array.of(1, 0, 2, 0, 6));
    expect([...baked].map((weight) => weight / FILTER_NORM)).toEqual(
      near([-0.5345, 0, -0.2673, 0, 0.8018], 4),
    );

    const trainer = await trainerOf('cnn-bn', { ...variant, standardise: true });
    const { offset, size } = kernelsOf(trainer.layout)[1];
    const weights = trainer
      .firstWeights(1)
      .map((weight, i) => (i >= offset && i < offset + size && i % 5 < 3 ? 0 : weight));
    const active = new Uint32Array(weights.length)
      .map((_, i) => i)
      .filter((i) => i < offset || i >= offset + size || i % 5 >= 3);
    const { weights: gradient, loss } = await stepOf(trainer, weights, { active });
    expect(loss).toBeCloseTo((await trainer.evaluate(weights, data)).loss, 4);
    const direction = gradient.map((slope, i) => (i >= offset && i < offset + size ? slope : 0));
    const lossAt = async (step) =>
      (
        await trainer.evaluate(
          weights.map((weight, i) => weight + step * direction[i]),
          data,
        )
      ).loss;
    const expected = direction.reduce((sum, slope) => sum + slope * slope, 0);
    expect(((await lossAt(1e-4)) - (await lossAt(-1e-4))) / 2e-4 / expected).toBeCloseTo(1, 1);
  });
});
