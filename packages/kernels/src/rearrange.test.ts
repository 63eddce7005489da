import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { test } from 'vitest';
import { expectLikeCpu } from './testing/backends.ts';

const range = fc.record({
  before: fc.oneof(fc.constant(0), fc.nat(3)),
  size: fc.integer({ min: 1, max: 9 }),
  after: fc.nat(1),
});

test('slices match along any axes', () => {
  fc.assert(
    fc.property(fc.array(range, { minLength: 1, maxLength: 3 }), (axes) =>
      expectLikeCpu((draw) =>
        tf.slice(
          draw(axes.map(({ before, size, after }) => before + size + after)),
          axes.map(({ before }) => before),
          axes.map(({ size }) => size),
        ),
      ),
    ),
    { seed: 3, numRuns: 200 },
  );
});

test('segment sums match, with repeated, unused and out-of-range segments', () => {
  const ids = fc.array(fc.integer({ min: -1, max: 6 }), { minLength: 1, maxLength: 12 });
  fc.assert(
    fc.property(ids, fc.integer({ min: 1, max: 11 }), (segments, width) =>
      expectLikeCpu((draw) =>
        tf.unsortedSegmentSum(draw([segments.length, width]), tf.tensor1d(segments, 'int32'), 6),
      ),
    ),
    { seed: 4, numRuns: 50 },
  );
});
