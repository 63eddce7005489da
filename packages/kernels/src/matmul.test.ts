import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expectLikeCpu, runOn } from './testing/backends.ts';

const extent = fc.integer({ min: 1, max: 70 });
const zeros = fc.constantFrom(0, 0.5, 1);
const oriented = (rows, columns, transposed) => (transposed ? [columns, rows] : [rows, columns]);

test('products match for any size and either operand transposed', () => {
  const depth = fc.oneof(extent, fc.integer({ min: 250, max: 530 }));
  fc.assert(
    fc.property(extent, depth, extent, fc.boolean(), fc.boolean(), zeros, (m, k, n, turnA, turnB, share) =>
      expectLikeCpu((draw) =>
        tf.matMul(draw(oriented(m, k, turnA), share), draw(oriented(k, n, turnB)), turnA, turnB),
      ),
    ),
    { seed: 1, numRuns: 80 },
  );
});

test.each([
  [[3], [3]],
  [[3], []],
  [[], [2]],
  [
    [2, 3],
    [1, 1],
  ],
])('a batch of %j broadcasts with one of %j', (left, right) => {
  expectLikeCpu((draw) => tf.matMul(draw([...left, 5, 7], 0.5), draw([...right, 6, 7]), false, true));
});

test.each(['linear', 'relu', 'relu6', 'sigmoid'])(
  'a fused product adds its bias and applies %s',
  (activation) => {
    expectLikeCpu((draw) =>
      tf.fused.matMul({ a: draw([9, 300], 0.5), b: draw([300, 13]), bias: draw([13]), activation }),
    );
  },
);

test('a NaN passes through a fused ReLU, so that divergence shows', () => {
  const [{ values }] = runOn('wasm', () =>
    tf.fused.matMul({ a: tf.tensor([[Number.NaN, 1]]), b: tf.ones([2, 1]), activation: 'relu' }),
  );
  expect([...values]).toEqual([Number.NaN]);
});
