import { buildLayout } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { expectAlike, near } from '../../../../tests/support/near.ts';
import { draw, noise, onStockOps, read } from '../../../../tests/support/small-networks.ts';
import { bake } from './bake.ts';
import { twoFourProduct, twoOfFour } from './two-four.ts';

describe('2:4 masks', () => {
  const variant = { masks: 'both', weightGradient: 'restored', maskDecay: 0 };

  test('keep the two largest of four, the first of equals, and agree on every path', () => {
    expect(read(twoOfFour(tf.tensor([[1, -1, 1, 1]]), 'outputs'))).toEqual([1, -1, 0, 0]);
    for (const shape of [
      [3, 3, 1, 10],
      [3, 3, 2, 5],
      [6, 3],
    ]) {
      const values = noise(shape.reduce((a, b) => a * b)).map((value) => Math.round(3 * value));
      const both = () =>
        ['inputs', 'outputs'].map((along) => read(twoOfFour(tf.tensor(values, shape), along)));
      const [down, across] = both();
      expect([down, across]).toEqual(onStockOps(both));
      expect(read(twoOfFour(tf.tensor(down, shape), 'inputs'))).toEqual(down);
      const layout = buildLayout([{ name: 'k', role: 'kernel', shape }]);
      expect([...bake({ name: 'two-four', ...variant }, layout, values)].map((value) => value + 0)).toEqual(
        down,
      );
    }
  });

  test('are chosen apart for the two passes', () => {
    const kernel = tf.transpose(
      tf.tensor([
        [4, -3, 2, 1],
        [1, 5, -6, 2],
        [-7, 1, 3, 8],
        [2, 9, 1, -4],
      ]),
    );
    const passes = (masks) => {
      const [product, ones] = [twoFourProduct({ ...variant, masks }), tf.ones([1, 4])];
      const forms = product.prepare(kernel);
      return [
        product.forward(ones, forms, tf.zeros([4]), false),
        product.inputGradient(ones, forms, [1, 4]),
      ].map(read);
    };
    expect(passes('both')).toEqual([
      [1, -1, 1, 5],
      [-3, 14, -3, 4],
    ]);
    expect(passes('forward')[1]).toEqual([-3, 11, -6, 4]);
  });

  test('the halved gradient restores what it skips', () => {
    const gradient = (x, dy, weightGradient) => {
      const [images, dz] = [x, dy].map((row) => tf.tensor(row, [1, 1, row.length, 1]));
      const kernel = tf.ones([3, 3, 1, 1]);
      return read(
        twoFourProduct({ ...variant, weightGradient }).weightGradient(images, dz, [kernel, kernel]),
      )[4];
    };
    expect(['exact', 'halved', 'restored'].map((kind) => gradient([1, 2, 3, 5], [1, 2, 3, 4], kind))).toEqual(
      [34, 10, 24],
    );
    expect(gradient([1, 2, 3], [1, 2, 3], 'restored')).toBe(12);
    expect(gradient([2, 2, 7, 7], [3, -1, 4, 9], 'restored')).toBe(
      gradient([2, 2, 7, 7], [3, -1, 4, 9], 'exact'),
    );
  });

  test('the halved gradient is exact where neighbours are equal', () => {
    const x = tf.reshape(tf.tile(draw(2, 4, 3, 1, 5), [1, 1, 1, 2, 1]), [2, 4, 6, 5]);
    const [dz, kernel] = [draw(2, 4, 6, 7), draw(3, 3, 5, 7)];
    // Only the middle column of a filter meets the pairs as they lie.
    const [halved, exact] = ['restored', 'exact'].map((weightGradient) =>
      read(
        tf.slice(
          twoFourProduct({ ...variant, weightGradient }).weightGradient(x, dz, [kernel, kernel]),
          [0, 1],
          [3, 1],
        ),
      ),
    );
    expectAlike(halved, exact);
  });

  test.each([
    [0.5, [3.9, -3.1, 1.8, 0.85]],
    [0.5 / 0.1, [3.9, -3.1, 0.9, 0.4]],
  ])('a decay of %d pulls on the pruned weights', (maskDecay, expected) => {
    const [product, kernel] = [twoFourProduct({ ...variant, maskDecay }), tf.tensor([[4], [-3], [2], [1]])];
    const gradient = product.weightGradient(tf.ones([1, 4]), tf.ones([1, 1]), product.prepare(kernel));
    expect(read(tf.sub(kernel, tf.mul(gradient, 0.1)))).toEqual(near(expected));
  });
});
