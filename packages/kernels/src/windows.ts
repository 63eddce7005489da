import type { backend_util, TensorInfo } from '@tensorflow/tfjs-core';
import { FLOAT } from './heap.ts';
import type { Level, Table, Workspace } from './workspace.ts';

/**
 * The windows that a convolution or a pool slides over a batch of images. Once the images are padded,
 * an address is a window's corner plus a place in the window, whatever the stride and dilation.
 */
export class Windows {
  /** The corner of each window, in the order of the output. */
  readonly corners: Table;
  private readonly rowStride: number;
  /** The values in one padded image. */
  readonly imageStride: number;
  private readonly needsPadding: boolean;
  private readonly down: Level;
  private readonly across: Level;

  constructor(
    private readonly space: Workspace,
    private readonly info: backend_util.Conv2DInfo,
  ) {
    const { inHeight, inWidth, inChannels, outHeight, outWidth, strideHeight, strideWidth, padInfo } = info;
    const height = Math.max(
      padInfo.top + inHeight,
      (outHeight - 1) * strideHeight + info.effectiveFilterHeight,
    );
    const width = Math.max(padInfo.left + inWidth, (outWidth - 1) * strideWidth + info.effectiveFilterWidth);
    this.needsPadding = height > inHeight || width > inWidth;
    this.rowStride = width * inChannels;
    this.imageStride = height * this.rowStride;
    this.down = [info.filterHeight, info.dilationHeight * this.rowStride];
    this.across = [info.filterWidth, info.dilationWidth * inChannels];
    this.corners = space.grid(
      [info.batchSize, this.imageStride],
      [outHeight, strideHeight * this.rowStride],
      [outWidth, strideWidth * inChannels],
    );
  }

  /** Each pixel of a window. */
  taps(): Table {
    return this.space.grid(this.down, this.across);
  }

  /** Each value of a window, in the order of a filter. */
  values(): Table {
    return this.space.grid(this.down, this.across, [this.info.inChannels, 1]);
  }

  /** The same values as stretches that are unbroken in memory. */
  runs(): { runs: Table; runLength: number } {
    const { dilationWidth, filterWidth, inChannels } = this.info;
    return dilationWidth === 1
      ? { runs: this.space.grid(this.down), runLength: filterWidth * inChannels }
      : { runs: this.taps(), runLength: inChannels };
  }

  /** The images, with a border of `value` where the windows need one. */
  padded(x: TensorInfo, value: number): number {
    if (!this.needsPadding) return this.space.at(x);
    const padded = this.space.filled(this.info.batchSize * this.imageStride, value);
    this.copy(this.interiorOf(padded), this.plain(x));
    return padded;
  }

  /** Lets `add` accumulate into padded images that start at zero, and returns them without the border. */
  accumulated(add: (padded: number) => void): TensorInfo {
    const { space, info } = this;
    if (!this.needsPadding) {
      const images = space.heap.zeros(info.inShape);
      add(space.at(images));
      return images;
    }
    const padded = space.filled(info.batchSize * this.imageStride, 0);
    add(padded);
    const images = space.heap.output(info.inShape);
    this.copy(this.plain(images), this.interiorOf(padded));
    return images;
  }

  private interiorOf(padded: number): number[] {
    const { padInfo, inChannels } = this.info;
    const first = padInfo.top * this.rowStride + padInfo.left * inChannels;
    return [padded + first * FLOAT, this.imageStride * FLOAT, this.rowStride * FLOAT];
  }

  private plain(images: TensorInfo): number[] {
    const rowBytes = this.info.inWidth * this.info.inChannels * FLOAT;
    return [this.space.at(images), this.info.inHeight * rowBytes, rowBytes];
  }

  private copy(to: number[], from: number[]): void {
    const { batchSize, inHeight, inWidth, inChannels } = this.info;
    this.space.native.copyBlocks(...to, ...from, batchSize, inHeight, inWidth * inChannels * FLOAT);
  }
}
