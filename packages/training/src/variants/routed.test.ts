import { channelsKept } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { expectAlike, near } from '../../../../tests/support/near.ts';
import { draw, read } from '../../../../tests/support/small-networks.ts';
import { routedDensely, routedSparsely, routingMask } from './routed.ts';

describe('a routed cell', () => {
  test('keeps the largest masks as they are, and only those get a gradient', () => {
    const masked = (logits) => tf.mul(routingMask(logits, 2), tf.tensor([1, 2, 3, 4]));
    const { value, grad } = tf.valueAndGrad(masked)(tf.tensor([2, -1, 0, 1]));
    expect([read(value), read(grad)]).toEqual([
      near([0.880797, 0, 0, 2.924234]),
      near([0.104994, 0, 0, 0.786448]),
    ]);
    expect([channelsKept(0.9, 64), channelsKept(0.9, 28), channelsKept(0.7, 10)]).toEqual([7, 3, 3]);
  });

  test.each([
    ['rnn', 1],
    ['gru', 3],
    ['lstm', 4],
  ])('%s computes from the chosen rows what masks and dense products give', (cell, gates) => {
    for (const kept of [
      { inputsKept: 2, unitsKept: 5 },
      { inputsKept: 7, unitsKept: 32 },
    ]) {
      const dy = draw(3, 32);
      // Rounded, so that there are ties.
      const given = [
        tf.round(tf.mul(draw(3, 5, 39), 3)),
        draw(7, gates * 32),
        tf.mul(draw(32, gates * 32), 0.4),
        draw(gates * 32),
        draw(3, 5, 7),
      ];
      const [sparse, dense] = [routedSparsely, routedDensely.bind(null, cell)].map((run) => {
        const { value, grads } = tf.valueAndGrads((logits, inputKernel, stateKernel, bias, x) =>
          run({ x, logits, inputKernel, stateKernel, bias }, kept),
        )(given, dy);
        return [value, ...grads].map(read);
      });
      for (const [i, values] of dense.entries()) expectAlike(sparse[i], values, 2e-5);
    }
  });

  test('with masks of 1 is the stock LSTM, and rows that it never reads get no gradient', async () => {
    const { layers } = await import('@tensorflow/tfjs-layers');
    const given = { x: draw(2, 4, 3), inputKernel: draw(3, 64), stateKernel: draw(16, 64), bias: draw(64) };
    const stock = layers.lstm({
      units: 16,
      recurrentActivation: 'sigmoid',
      recurrentInitializer: 'zeros',
      weights: [given.inputKernel, given.stateKernel, given.bias],
    });
    expectAlike(
      read(routedSparsely({ ...given, logits: tf.fill([2, 4, 19], 30) }, { inputsKept: 3, unitsKept: 16 })),
      read(stock.apply(given.x)),
      2e-5,
    );
    const firstTwo = (stateKernel) =>
      routedSparsely(
        { ...given, stateKernel, logits: tf.zeros([2, 4, 19]) },
        { inputsKept: 3, unitsKept: 2 },
      );
    const lastWithSlope = read(tf.grad(firstTwo)(given.stateKernel)).findLastIndex((slope) => slope !== 0);
    expect(Math.floor(lastWithSlope / 64)).toBe(1);
  });
});
