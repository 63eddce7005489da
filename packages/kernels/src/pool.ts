import { backend_util, type MaxPoolAttrs, type TensorInfo } from '@tensorflow/tfjs-core';
import { Windows } from './windows.ts';
import type { Kernel, Workspace } from './workspace.ts';

interface Pool {
  windows: Windows;
  outShape: number[];
  image: number;
  geometry: number[];
}

function poolOver(space: Workspace, x: TensorInfo, attrs: unknown): Pool {
  const { filterSize, strides, pad, dimRoundingMode } = attrs as MaxPoolAttrs;
  const shape = x.shape as [number, number, number, number];
  const info = backend_util.computePool2DInfo(shape, filterSize, strides, 1, pad, dimRoundingMode);
  const windows = new Windows(space, info);
  const { corners } = windows;
  const taps = windows.taps();
  const geometry = [corners.address, corners.length, taps.address, taps.length, info.inChannels];
  return { windows, outShape: info.outShape, image: windows.padded(x, -Infinity), geometry };
}

export const maxPool: Kernel = (space, { x }, attrs) => {
  if (x.dtype !== 'float32') return undefined;
  const { outShape, image, geometry } = poolOver(space, x, attrs);
  const y = space.heap.output(outShape);
  space.native.maxPool(space.at(y), image, ...geometry);
  return y;
};

export const maxPoolGradient: Kernel = (space, { dy, input, output }, attrs) => {
  const { windows, image, geometry } = poolOver(space, input, attrs);
  return windows.accumulated((dImage) =>
    space.native.maxPoolGradient(dImage, image, space.at(output), space.at(dy), ...geometry),
  );
};
