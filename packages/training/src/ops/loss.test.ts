import * as tf from '@tensorflow/tfjs-core';
import { expect, test } from 'vitest';
import { near } from '../../../../tests/support/near.ts';
import { read } from '../../../../tests/support/small-networks.ts';
import { finalLoss } from './loss.ts';

test.each([
  ['that disagrees adds T²·KL', [3 * Math.log(3), 0], 1.870456, 1.25],
  ['that differs by a constant adds nothing', [7, 7], Math.LN2, 0.5],
])('a teacher %s', (_, taught, expected, slope) => {
  const teacher = { logits: tf.tensor2d([taught]), temperature: 3, strength: 1 };
  const { value, grad } = tf.valueAndGrad((logits) => finalLoss(logits, tf.tensor2d([[1, 0]]), teacher))(
    tf.zeros([1, 2]),
  );
  expect([...read(value), ...read(grad)]).toEqual(near([expected, -slope, slope]));
});
