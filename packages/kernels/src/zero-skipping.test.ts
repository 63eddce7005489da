import * as tf from '@tensorflow/tfjs-core';
import { afterEach, expect, test } from 'vitest';
import { kernel, runOn, settings } from './testing/backends.ts';

afterEach(() => {
  settings.zeroSkipping = 'auto';
});

function valuesOf(choice, ops) {
  settings.zeroSkipping = choice;
  return runOn('wasm', ops).map(({ values }) => [...values]);
}

test.each(['never', 'always'])('a convolution worked by hand, skipping %s', (choice) => {
  const results = valuesOf(choice, () => {
    const [x, dy] = [
      [0, 2, 0, 0, 3],
      [1, 0, 2],
    ].map((row) => tf.tensor(row, [1, 1, row.length, 1]));
    const filter = tf.tensor([1, 10, 100], [1, 3, 1, 1]);
    const attrs = { strides: 1, pad: 'valid', inputShape: x.shape, filterShape: filter.shape };
    return [tf.Conv2D, tf.Conv2DBackpropInput, tf.Conv2DBackpropFilter].map((name) =>
      kernel(name, { x, filter, dy }, attrs),
    );
  });
  expect(results).toEqual([
    [20, 2, 300],
    [1, 10, 102, 20, 200],
    [0, 2, 6],
  ]);
});

test('both zeros are skipped and a NaN is not, as infinite weights reveal', () => {
  const product = (row) => () => tf.matMul(tf.tensor([row]), tf.tensor([[Infinity], [2], [Infinity], [3]]));
  expect(valuesOf('always', product([0, 1.5, -0, 2]))).toEqual([[9]]);
  expect(valuesOf('never', product([0, 1.5, -0, 2]))).toEqual([[Number.NaN]]);
  expect(valuesOf('always', product([0, Number.NaN, 0, 2]))).toEqual([[Number.NaN]]);
});

test('a row of zeros gives the bias', () => {
  const ops = () => tf.fused.matMul({ a: tf.zeros([1, 300]), b: tf.ones([300, 2]), bias: tf.tensor([4, 5]) });
  expect(valuesOf('always', ops)).toEqual([[4, 5]]);
});

test.each([
  [0.9, 128, true],
  [0.1, 128, false],
  [0.9, 10, false],
])('with %d zeros and %d columns, skipping is chosen: %s', (zeros, width, skips) => {
  // Only a product that skips the first, zero column of a escapes the infinite first row of b.
  const [values] = valuesOf('auto', (draw) => {
    const a = tf.concat([tf.zeros([32, 1]), draw([32, 99], zeros)], 1);
    return tf.matMul(a, tf.concat([tf.fill([1, width], Infinity), draw([99, width])]));
  });
  expect(values.every(Number.isFinite)).toBe(skips);
});
