import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { test } from 'vitest';
import { expectLikeCpu, kernel } from './testing/backends.ts';

const upTo = (max) => fc.integer({ min: 1, max });
const pair = (max) => fc.tuple(upTo(max), upTo(max));
const border = fc.tuple(fc.nat(2), fc.nat(2));

const windows = fc
  .record({
    batch: upTo(3),
    spare: fc.tuple(fc.nat(10), fc.nat(10)),
    channels: upTo(10),
    outputs: upTo(19),
    size: pair(4),
    steps: pair(3),
    dilated: fc.boolean(),
    pad: fc.oneof(
      fc.constantFrom('same', 'valid'),
      fc.tuple(fc.constant([0, 0]), border, border, fc.constant([0, 0])),
    ),
    zeros: fc.constantFrom(0, 0.5, 1),
  })
  .map(({ batch, spare, channels, size, steps, dilated, pad, ...rest }) => {
    const [strides, dilations] = dilated ? [[1, 1], steps] : [steps, [1, 1]];
    const extents = size.map((taps, axis) => (taps - 1) * dilations[axis] + 1 + spare[axis]);
    const attrs = { strides, dilations, pad, dataFormat: 'NHWC' };
    return { ...rest, size, channels, attrs, inputShape: [batch, ...extents, channels] };
  });

const forAnyWindows = (check) => fc.assert(fc.property(windows, check), { seed: 2, numRuns: 100 });

/** TensorFlow.js's own gradients ignore dilation, so the reference spreads the filter out with zeros instead. */
function undilated(filterShape, { dilations, ...attrs }) {
  const picks = [0, 1].map((axis) =>
    Array.from({ length: filterShape[axis] }, (_, tap) => tap * dilations[axis]),
  );
  const shape = [...picks.map((taps) => taps.at(-1) + 1), ...filterShape.slice(2)];
  const sources = picks.map((taps, axis) =>
    Array.from({ length: shape[axis] }, (_, at) => (taps.includes(at) ? taps.indexOf(at) : taps.length)),
  );
  const pick = (tensor, [rows, columns]) => tf.gather(tf.gather(tensor, rows, 0), columns, 1);
  const withZeros = (filter) =>
    tf.pad(filter, [
      [0, 1],
      [0, 1],
      [0, 0],
      [0, 0],
    ]);
  return {
    attrs: { ...attrs, dilations: [1, 1], filterShape: shape },
    spread: (filter) => pick(withZeros(filter), sources),
    shrink: (filter) => pick(filter, picks),
  };
}

function expectThreePasses([forward, toInput, toFilter], filterShape, { inputShape, attrs, zeros }) {
  const passes = (form) => (draw) => {
    const x = draw(inputShape, zeros);
    const filter = form.spread(draw(filterShape));
    const y = kernel(forward, { x, filter }, form.attrs);
    const dy = draw(y.shape, zeros);
    const dx = kernel(toInput, { dy, filter }, { ...form.attrs, inputShape });
    return [y, dx, form.shrink(kernel(toFilter, { x, dy }, form.attrs))];
  };
  const same = (filter) => filter;
  const direct = { attrs: { ...attrs, filterShape }, spread: same, shrink: same };
  expectLikeCpu(passes(direct), passes(undilated(filterShape, attrs)));
}

test('a convolution and its gradients match for any stride, padding, dilation and size', () => {
  const kernels = [tf.Conv2D, tf.Conv2DBackpropInput, tf.Conv2DBackpropFilter];
  forAnyWindows((it) => expectThreePasses(kernels, [...it.size, it.channels, it.outputs], it));
});

test('so do a depthwise convolution and its gradients', () => {
  const kernels = [
    tf.DepthwiseConv2dNative,
    tf.DepthwiseConv2dNativeBackpropInput,
    tf.DepthwiseConv2dNativeBackpropFilter,
  ];
  forAnyWindows((it) => expectThreePasses(kernels, [...it.size, it.channels, 1 + (it.outputs % 3)], it));
});

test('a fused convolution deeper than one block applies bias and ReLU once', () => {
  expectLikeCpu((draw) => {
    const [x, filter, bias] = [draw([2, 6, 6, 33], 0.5), draw([3, 3, 33, 27]), draw([27])];
    return tf.fused.conv2d({ x, filter, bias, strides: 1, pad: 'same', activation: 'relu' });
  });
});

test('max pooling and its gradient match, with overlapping windows and ties', () => {
  forAnyWindows(({ inputShape, size, attrs: { strides, pad }, zeros }) =>
    expectLikeCpu((draw) => {
      const attrs = { filterSize: size, strides, pad: pad === 'valid' ? pad : 'same' };
      const input = draw(inputShape, zeros);
      const output = kernel(tf.MaxPool, { x: input }, attrs);
      return [output, kernel(tf.MaxPoolGrad, { dy: draw(output.shape), input, output }, attrs)];
    }),
  );
});
