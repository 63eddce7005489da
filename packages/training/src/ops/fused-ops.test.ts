import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { test } from 'vitest';
import { expectLikeCpu } from '../../../kernels/src/testing/backends.ts';
import { normaliseBatch } from './batch-norm.ts';
import { channelSum, reluGradient } from './channels.ts';
import { finalLoss } from './loss.ts';

// On `cpu` each op takes its stock form, which is also what WebGPU runs.
const forAnyShape = (ops) =>
  fc.assert(
    fc.property(fc.integer({ min: 3, max: 150 }), fc.integer({ min: 1, max: 19 }), (rows, channels) =>
      expectLikeCpu((draw) => ops(draw, rows, channels)),
    ),
    { seed: 5, numRuns: 30 },
  );

test('channel sums and the ReLU gradient equal their stock forms', () => {
  forAnyShape((draw, ...shape) => [channelSum(draw(shape)), reluGradient(draw(shape), draw(shape, 0.3))]);
});

test('batch norm and its gradients equal their stock forms', () => {
  forAnyShape((draw, rows, channels) => {
    const [height, width] = [2 + (rows % 7), 2 + 2 * (rows % 3)];
    const inputs = [draw([5, height, width, channels], 0.3), draw([channels], 0.2), draw([channels])];
    const dy = draw([5, height >> 1, width >> 1, channels]);
    const gradients = tf.grads((...args) => normaliseBatch(...args).y)(inputs, dy);
    return [...Object.values(normaliseBatch(...inputs)), ...gradients];
  });
});

test.each([1, 200])('the loss and its gradient equal their stock forms, for logits up to %d', (scale) => {
  forAnyShape((draw, rows, classes) => {
    const targets = tf.cast(tf.oneHot(tf.argMax(draw([rows, classes + 1]), 1), classes + 1), 'float32');
    const logits = tf.mul(draw([rows, classes + 1]), scale);
    return Object.values(tf.valueAndGrad((x) => finalLoss(x, targets))(logits));
  });
});
