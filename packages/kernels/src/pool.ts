import { backend_util, type MaxPoolAttrs, type TensorInfo, util } from '@tensorflow/tfjs-core';
import { Windows } from './windows.ts';
import type { Kernel, Workspace } from './workspace.ts';

/** A straight line for each channel, as the addresses of its two coefficients. */
export interface Lines {
  slopes: number;
  levels: number;
}

export class Pool {
  private readonly info: backend_util.Conv2DInfo;
  private readonly windows: Windows;
  /** The padded image, then where its windows lie. */
  private readonly source: number[];
  private readonly tapCount: number;

  constructor(
    private readonly space: Workspace,
    private readonly x: TensorInfo,
    attrs: unknown,
  ) {
    const { filterSize, strides, pad, dimRoundingMode } = attrs as MaxPoolAttrs;
    const shape = x.shape as [number, number, number, number];
    this.info = backend_util.computePool2DInfo(shape, filterSize, strides, 1, pad, dimRoundingMode);
    this.windows = new Windows(space, this.info);
    const { corners } = this.windows;
    const taps = this.windows.taps();
    this.source = [this.windows.padded(x, -Infinity), corners.address, corners.length, taps.address];
    this.tapCount = taps.length;
  }

  extremes(signs: number): TensorInfo {
    const { space, info } = this;
    const y = space.heap.output(info.outShape);
    space.native.extremePool(space.at(y), signs, ...this.source, this.tapCount, info.inChannels);
    return y;
  }

  /** Sends each dy back to where its y came from, on top of `base` applied to x. `base` needs an unpadded pool. */
  gradient(y: number, dy: number, base?: Lines): TensorInfo {
    const { space, info, x } = this;
    const channels = info.inChannels;
    const zeros = space.filled(channels, 0);
    const addTo = (dx: number): void =>
      space.native.poolGradient(dx, y, dy, ...this.source, this.tapCount, channels);
    if (!base && !this.isTiled()) return this.windows.accumulated(addTo);
    const { slopes = zeros, levels = zeros } = base ?? {};
    const dx = space.heap.output(x.shape);
    if (this.isTiled())
      space.native.tiledPoolGradient(space.at(dx), slopes, levels, y, dy, ...this.source, channels);
    else {
      const rows = util.sizeFromShape(x.shape) / channels;
      space.native.normalise(space.at(dx), space.at(x), zeros, slopes, levels, rows, channels, -Infinity);
      addTo(space.at(dx));
    }
    return dx;
  }

  private isTiled(): boolean {
    const { filterHeight, filterWidth, strideHeight, strideWidth, padInfo, ...sizes } = this.info;
    const isTwoByTwo = [filterHeight, filterWidth, strideHeight, strideWidth].every((extent) => extent === 2);
    const fits = sizes.inHeight === 2 * sizes.outHeight && sizes.inWidth === 2 * sizes.outWidth;
    return isTwoByTwo && fits && padInfo.top + padInfo.left === 0 && sizes.inChannels % 4 === 0;
  }
}

export const maxPool: Kernel = (space, { x }, attrs) =>
  x.dtype === 'float32' ? new Pool(space, x, attrs).extremes(space.filled(x.shape[3], 1)) : undefined;

export const maxPoolGradient: Kernel = (space, { dy, input, output }, attrs) =>
  new Pool(space, input, attrs).gradient(space.at(output), space.at(dy));
