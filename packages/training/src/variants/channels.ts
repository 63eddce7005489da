// A stack that leaves out the channels whose factor is 0. A factor goes into the rows of the next kernel.

import { SPREAD_GRID, TAKE_GRID } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { isKernelLayer, type Layer, widthOf } from '../models/built-in.ts';
import type { ForwardPass } from '../models/network.ts';
import { differentiable, hasKernel, runKernel } from '../ops/kernel.ts';

const FLOAT = 4;
const ONE = Float32Array.of(1);

const keptOf = (factors: Float32Array): number[] =>
  [...factors.keys()].filter((channel) => factors[channel] !== 0);

/** The rows of the kept inputs and the columns of the kept outputs, as a smaller tensor. */
function narrowed(whole: tf.Tensor, inputs: Float32Array, outputs: Float32Array): tf.Tensor {
  const [from, to] = [keptOf(inputs), keptOf(outputs)];
  const repeats = whole.size / (inputs.length * outputs.length);
  const [rows, factors] = [new Int32Array(repeats * from.length), new Float32Array(repeats * from.length)];
  for (let i = 0; i < rows.length; i++) {
    const channel = from[i % from.length];
    rows[i] = (Math.floor(i / from.length) * inputs.length + channel) * outputs.length * FLOAT;
    factors[i] = inputs[channel];
  }
  const shape = [...whole.shape.slice(0, -2), whole.rank === 4 ? from.length : rows.length, to.length].slice(
    -whole.rank,
  );
  return differentiable([whole], () => {
    const keep = [
      tf.tensor1d(rows, 'int32'),
      tf.tensor1d(
        to.map((channel) => channel * FLOAT),
        'int32',
      ),
      tf.tensor1d(factors),
    ];
    const grid = ([rows, columns, factors]: tf.Tensor[]) => ({ rows, columns, factors });
    return {
      value: runKernel(TAKE_GRID, { x: whole, ...grid(keep) }, { shape }),
      keep,
      backward: (x, kept) => [runKernel(SPREAD_GRID, { x, ...grid(kept) }, { shape: whole.shape })],
    };
  });
}

/** The same result at full size, for a GPU, on which every new shape would need new shaders. */
function scaled(whole: tf.Tensor, inputs: Float32Array, outputs: Float32Array): tf.Tensor {
  const times = (x: tf.Tensor): tf.Tensor => {
    const grid = tf.mul(
      tf.tensor(inputs, [inputs.length, 1]),
      tf.step(tf.tensor(outputs, [1, outputs.length])),
    );
    return tf.reshape(tf.mul(tf.reshape(x, [-1, inputs.length, outputs.length]), grid), whole.shape);
  };
  return differentiable([whole], () => ({ value: times(whole), keep: [], backward: (dy) => [times(dy)] }));
}

/** The pass in which the plain stack computes only what this step keeps. */
export function withoutDropped(layers: Layer[], pass: ForwardPass): ForwardPass {
  const channels = pass.training?.channels;
  if (!channels) return pass;
  const cut = hasKernel(TAKE_GRID) ? narrowed : scaled;
  const tensors = { ...pass.tensors };
  let inputs: Float32Array | undefined;
  for (const layer of layers.filter(isKernelLayer)) {
    const [kernel, bias] = [`${layer.name}/kernel`, `${layer.name}/bias`];
    const own: Float32Array | undefined = channels[kernel];
    const outputs = own ?? new Float32Array(widthOf(layer)).fill(1);
    const all = (): Float32Array => new Float32Array(tensors[kernel].shape.at(-2) ?? 1).fill(1);
    if (own || inputs) tensors[kernel] = cut(tensors[kernel], inputs ?? all(), outputs);
    if (own) tensors[bias] = cut(tensors[bias], ONE, own);
    inputs = own;
  }
  return { ...pass, tensors };
}
