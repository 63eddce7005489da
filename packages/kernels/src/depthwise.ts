import type { backend_util } from '@tensorflow/tfjs-core';
import { convInfo } from './conv.ts';
import { Windows } from './windows.ts';
import type { Kernel } from './workspace.ts';

function geometry(windows: Windows, { inChannels, outChannels }: backend_util.Conv2DInfo): number[] {
  const { corners } = windows;
  const taps = windows.taps();
  return [corners.address, corners.length, taps.address, taps.length, inChannels, outChannels / inChannels];
}

export const depthwiseFilterGradient: Kernel = (space, { x, dy }, attrs) => {
  const { filterShape } = attrs as { filterShape: number[] };
  const info = convInfo(x.shape, filterShape, attrs, true);
  const windows = new Windows(space, info);
  const rest = [windows.padded(x, 0), space.at(dy), ...geometry(windows, info)];
  const dFilter = space.heap.zeros(filterShape);
  space.native.depthwiseFilterGradient(space.at(dFilter), ...rest);
  return dFilter;
};

export const depthwiseInputGradient: Kernel = (space, { dy, filter }, attrs) => {
  const info = convInfo((attrs as { inputShape: number[] }).inputShape, filter.shape, attrs, true);
  const windows = new Windows(space, info);
  const rest = [space.at(filter), space.at(dy), ...geometry(windows, info)];
  return windows.accumulated((images) => space.native.depthwiseInputGradient(images, ...rest));
};
