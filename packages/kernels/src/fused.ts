// The kernels that names.ts describes.

import { type TensorInfo, util } from '@tensorflow/tfjs-core';
import type { Kernel, Workspace } from './workspace.ts';

function rowsAndChannels({ shape }: TensorInfo): [number, number] {
  return [util.sizeFromShape(shape.slice(0, -1)), shape[shape.length - 1]];
}

const addresses = (space: Workspace, tensors: TensorInfo[]): number[] =>
  tensors.map((tensor) => space.at(tensor));

export const reluGradient: Kernel = (space, { dy, y }) => {
  const dx = space.heap.output(y.shape);
  space.native.reluGradient(...addresses(space, [dx, dy, y]), util.sizeFromShape(y.shape));
  return dx;
};

export const channelSum: Kernel = (space, { x }) => {
  const sums = space.heap.output(x.shape.slice(-1));
  space.native.channelSum(...addresses(space, [sums, x]), ...rowsAndChannels(x));
  return sums;
};

export const channelMoments: Kernel = (space, { x }) => {
  const moments = [x.shape.slice(-1), x.shape.slice(-1)].map((shape) => space.heap.output(shape));
  space.native.channelMoments(...addresses(space, [...moments, x]), ...rowsAndChannels(x));
  return moments;
};

export const normaliseRelu: Kernel = (space, { x, mean, factor, shift }) => {
  const y = space.heap.output(x.shape);
  space.native.normaliseRelu(...addresses(space, [y, x, mean, factor, shift]), ...rowsAndChannels(x));
  return y;
};

export const normaliseReluGradient: Kernel = (space, { dy, y, x, mean, inverseDeviation, scale }) => {
  const gradients = [x.shape, scale.shape, scale.shape].map((shape) => space.heap.output(shape));
  const tensors = [...gradients, dy, y, x, mean, inverseDeviation, scale];
  space.native.normaliseReluGradient(...addresses(space, tensors), ...rowsAndChannels(x));
  return gradients;
};

export const softmaxCrossEntropy: Kernel = (space, { logits, targets }) => {
  const results = [[], logits.shape].map((shape) => space.heap.output(shape));
  space.native.softmaxCrossEntropy(
    ...addresses(space, [...results, logits, targets]),
    ...rowsAndChannels(logits),
  );
  return results;
};
