import type { backend_util } from '@tensorflow/tfjs-core';
import { convInfo } from './conv.ts';
import { Windows } from './windows.ts';
import type { Kernel } from './workspace.ts';

const TARGET = { image: 0, filter: 1, output: 2 };

function geometry(windows: Windows, { inChannels, outChannels }: backend_util.Conv2DInfo): number[] {
  const { corners } = windows;
  const taps = windows.taps();
  return [corners.address, corners.length, taps.address, taps.length, inChannels, outChannels / inChannels];
}

/** The stock kernel gives wrong numbers where the two strides differ. */
export const depthwise: Kernel = (space, { x, filter }, attrs) => {
  const info = convInfo(x.shape, filter.shape, attrs, true);
  const windows = new Windows(space, info);
  const [image, sizes] = [windows.padded(x, 0), geometry(windows, info)];
  const y = space.heap.zeros(info.outShape);
  space.native.depthwisePass(TARGET.output, image, space.at(filter), space.at(y), ...sizes);
  return y;
};

export const depthwiseFilterGradient: Kernel = (space, { x, dy }, attrs) => {
  const { filterShape } = attrs as { filterShape: number[] };
  const info = convInfo(x.shape, filterShape, attrs, true);
  const windows = new Windows(space, info);
  const [image, sizes] = [windows.padded(x, 0), geometry(windows, info)];
  const dFilter = space.heap.zeros(filterShape);
  space.native.depthwisePass(TARGET.filter, image, space.at(dFilter), space.at(dy), ...sizes);
  return dFilter;
};

export const depthwiseInputGradient: Kernel = (space, { dy, filter }, attrs) => {
  const info = convInfo((attrs as { inputShape: number[] }).inputShape, filter.shape, attrs, true);
  const windows = new Windows(space, info);
  const sizes = geometry(windows, info);
  return windows.accumulated((dImage) =>
    space.native.depthwisePass(TARGET.image, dImage, space.at(filter), space.at(dy), ...sizes),
  );
};
