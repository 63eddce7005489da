import { buildLayout, Random } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { checkedRuntime } from '../backends/checked-runtime.ts';
import { activate } from '../backends/runtime.ts';
import { PLAIN } from '../ops/product.ts';
import { MaskedKernel } from './masked-kernel.ts';
import { fastestKernel, Pattern } from './pattern.ts';

activate(await checkedRuntime('wasm'));
const random = new Random(3);
const draw = (shape) =>
  tf.tensor(
    Float32Array.from({ length: shape.reduce((a, b) => a * b) }, () => random.below(9) - 4),
    shape,
  );
const positionsOf = (size, isOn) => new Int32Array(size).map((_, i) => i).filter(isOn);

function products(product, kernel, x, dy, bias = tf.zeros(dy.shape.slice(-1))) {
  const forms = product.prepare(kernel);
  return [
    product.forward(x, forms, bias, false),
    product.inputGradient(dy, forms, x.shape),
    product.weightGradient(x, dy, forms),
  ];
}

function masked(shape, positions, choice) {
  return new MaskedKernel(
    buildLayout([{ name: 'k', role: 'kernel', shape }]).tensors[0],
    positions,
    32,
    choice,
  );
}

const valuesOf = (tensors) => tensors.map((tensor) => [...tensor.dataSync()].map((value) => value + 0));

describe.each([
  ['dense', [7, 10], [7]],
  ['lists', [7, 10], [7]],
  ['lists', [3, 3, 2, 5], [4, 3, 2]],
  ['lists', [5, 5, 1, 3], [3, 6, 1]],
  ['blocks', [9, 21], [9]],
])('the %s kernel on %j', (choice, shape, inputShape) => {
  test.each([1, 3, 4, 33])('gives the masked dense products exactly, for %i examples', (examples) => {
    const size = shape.reduce((a, b) => a * b);
    const outputs = shape.at(-1);
    const masks = [
      () => random.unit() < 0.2,
      () => true,
      (i) => i === size - 1,
      (i) => (Math.floor(i / outputs) + ((i % outputs) % 3)) % 4 < 2,
    ];
    for (const isOn of masks) {
      const kernel = masked(shape, positionsOf(size, isOn), choice);
      const values = kernel.take(draw(shape));
      const [x, dy, bias] = [
        [examples, ...inputShape],
        [examples, ...inputShape.with(-1, outputs)],
        [outputs],
      ].map(draw);
      const [y, dx, dKernel] = products(PLAIN, kernel.spread(values), x, dy, bias);
      const ours = products(kernel.product, values, x, dy, bias);
      expect([valuesOf(ours), ours[1].shape]).toEqual([valuesOf([y, dx, kernel.take(dKernel)]), x.shape]);
      kernel.dispose();
    }
  });
});

test('a kernel without any weight gives its bias', () => {
  const kernel = masked([3, 2], new Int32Array(0));
  expect(
    valuesOf(products(kernel.product, tf.zeros([0]), draw([1, 3]), draw([1, 2]), tf.tensor([5, 6]))),
  ).toEqual([[5, 6], [0, 0, 0], []]);
});

test('the lists and products of a small layer are those worked out on paper', () => {
  const positions = Int32Array.of(0, 4, 5);
  expect(new Pattern(positions, { inputs: 3, outputs: 2 }).byInput).toEqual({
    starts: Int32Array.of(0, 1, 1, 3),
    indices: Int32Array.of(0, 0, 1),
  });
  const [values, x, dy] = [
    [2, -1, 3],
    [
      [1, 2, 3],
      [4, 5, 6],
    ],
    [
      [1, 2],
      [3, -2],
    ],
  ].map((it) => tf.tensor(it));
  expect(valuesOf(products(masked([3, 2], positions, 'lists').product, values, x, dy))).toEqual([
    [-1, 9, 2, 18],
    [2, 0, 5, 6, 0, -9],
    [13, 21, -6],
  ]);
});

test('so are those of a convolution', () => {
  // The 2×2 filter is the lower right of a 3×3 one, and its outputs are the upper left of the image's.
  const [x, dy] = [
    [1, 2, 3, 4, 5, 6, 7, 8, 9],
    [1, 2, 0, 3, 4, 0, 0, 0, 0],
  ].map((it) => tf.tensor(it, [1, 3, 3, 1]));
  const [y, dx, dValues] = valuesOf(
    products(masked([3, 3, 1, 1], Int32Array.of(5, 7), 'lists').product, tf.tensor([2, -1]), x, dy),
  );
  expect([[y[0], y[1], y[3], y[4]], dValues, dx]).toEqual([
    [0, 1, 3, 4],
    [47, 67],
    [0, 2, 4, -1, 4, 8, -3, -4, 0],
  ]);
});

test('each kernel is chosen where it should win', () => {
  const choice = (isOn, examples = 32) =>
    fastestKernel(new Pattern(positionsOf(256 * 256, isOn), { inputs: 256, outputs: 256 }), {
      examples,
      pixels: 1,
      channels: 256,
    });
  expect([0.9, 0.05].map((density) => choice(() => random.unit() < density))).toEqual(['dense', 'lists']);
  expect(choice(() => random.unit() < 0.3, 2)).toBe('dense');
  expect(choice((i) => ((i >> 8) + (i & 3)) % 4 === 0, 8)).toBe('blocks');
});
