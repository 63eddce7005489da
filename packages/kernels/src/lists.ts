// Products over lists of weights. Line l of a list has the entries from `starts[l]` up to `starts[l + 1]`.
// Forward, a line is an output and `indices` are its inputs. In both gradients it is the other way round.

import { type TensorInfo, util } from '@tensorflow/tfjs-core';
import { convInfo } from './conv.ts';
import { FLOAT } from './heap.ts';
import { LIST_STRIP as STRIP } from './names.ts';
import { Windows } from './windows.ts';
import type { Kernel, Table, Workspace } from './workspace.ts';

export interface LayerShape {
  inputShape: number[];
  kernelShape: number[];
  relu?: boolean;
}

/** One side of the layer, for a strip of examples with the batch last. */
interface Side {
  strip: number;
  /** The values of one example. */
  size: number;
  pixels: number;
  places: number;
  placeCount: number;
}

class Strips {
  readonly windows: Windows;
  readonly input: Side;
  readonly output: Side;
  readonly outputShape: number[];
  readonly examples: number;
  private readonly pixelCount: number;
  private readonly spare: number;

  constructor(
    private readonly space: Workspace,
    attrs: unknown,
  ) {
    const { inputShape, kernelShape } = attrs as LayerShape;
    const images = inputShape.length === 2 ? [inputShape[0], 1, 1, inputShape[1]] : inputShape;
    const info = convInfo(images, [1, 1, ...kernelShape].slice(-4), { strides: 1, pad: 'same' });
    this.windows = new Windows(space, info);
    this.examples = info.batchSize;
    this.pixelCount = info.outHeight * info.outWidth;
    this.outputShape = inputShape.with(-1, info.outChannels);
    const side = (size: number, pixels: Table, places: Table): Side => ({
      strip: space.borrow(STRIP * size),
      size,
      pixels: pixels.address,
      places: places.address,
      placeCount: places.length,
    });
    const { imageStride, corners } = this.windows;
    const channels = info.outChannels;
    this.input = side(imageStride, corners, this.windows.values());
    this.output = side(
      this.pixelCount * channels,
      space.grid([this.pixelCount, channels]),
      space.grid([channels, 1]),
    );
    this.spare = space.borrow(STRIP * Math.max(this.input.size, this.output.size));
  }

  /** Calls `work` with the first example of each strip. */
  each(work: (first: number) => void): void {
    for (let first = 0; first < this.examples; first += STRIP) work(first);
  }

  /** A short last strip is filled up with zeros. */
  load({ strip, size }: Side, batch: number, first: number): void {
    const { heap, native } = this.space;
    const from = batch + first * size * FLOAT;
    const count = Math.min(STRIP, this.examples - first) * size;
    if (count < STRIP * size)
      heap
        .floats(this.spare, STRIP * size)
        .fill(0, count)
        .set(heap.floats(from, count));
    native.transpose(strip, count < STRIP * size ? this.spare : from, STRIP, size);
  }

  /** batch ← the listed weights times `source`. */
  multiply(batch: number, to: Side, source: number, from: Side, lists: TensorInfo[]): void {
    const { heap, native } = this.space;
    this.each((first) => {
      this.load(from, source, first);
      heap.floats(to.strip, STRIP * to.size).fill(0);
      native.listProduct(...this.walk(to, from, lists));
      native.transpose(this.spare, to.strip, to.size, STRIP);
      const count = Math.min(STRIP, this.examples - first) * to.size;
      heap.floats(batch + first * to.size * FLOAT, count).set(heap.floats(this.spare, count));
    });
  }

  walk(lines: Side, other: Side, lists: TensorInfo[]): number[] {
    const sides = [
      lines.strip,
      lines.pixels,
      lines.places,
      lines.placeCount,
      other.strip,
      other.pixels,
      other.places,
    ];
    return [...sides, this.pixelCount, ...lists.map((list) => this.space.at(list))];
  }
}

/** max(floor, sums + bias) as a new tensor. */
export function finished(
  space: Workspace,
  sums: number,
  shape: number[],
  bias: TensorInfo,
  relu?: boolean,
): TensorInfo {
  const [channels] = bias.shape;
  const [zeros, ones] = [space.filled(channels, 0), space.filled(channels, 1)];
  const y = space.heap.output(shape);
  const rows = util.sizeFromShape(shape) / channels;
  space.native.normalise(
    space.at(y),
    sums,
    zeros,
    ones,
    space.at(bias),
    rows,
    channels,
    relu ? 0 : -Infinity,
  );
  return y;
}

export const listForward: Kernel = (space, { x, starts, indices, values, bias }, attrs) => {
  const strips = new Strips(space, attrs);
  const sums = space.borrow(strips.examples * strips.output.size);
  strips.multiply(sums, strips.output, strips.windows.padded(x, 0), strips.input, [starts, indices, values]);
  return finished(space, sums, strips.outputShape, bias, (attrs as LayerShape).relu);
};

export const listInputGradient: Kernel = (space, { dy, starts, indices, values }, attrs) => {
  const strips = new Strips(space, attrs);
  const dx = strips.windows.accumulated((images) =>
    strips.multiply(images, strips.input, space.at(dy), strips.output, [starts, indices, values]),
  );
  return { ...dx, shape: (attrs as LayerShape).inputShape };
};

export const listWeightGradient: Kernel = (space, { x, dy, starts, indices }, attrs) => {
  const strips = new Strips(space, attrs);
  const images = strips.windows.padded(x, 0);
  const sums = space.heap.zeros(indices.shape);
  strips.each((first) => {
    strips.load(strips.input, images, first);
    strips.load(strips.output, space.at(dy), first);
    space.native.listedDots(...strips.walk(strips.input, strips.output, [starts, indices, sums]));
  });
  return sums;
};
