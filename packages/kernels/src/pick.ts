// The kernels of names.ts that choose among values.

import { largest } from '@tabflock/core';
import { type TensorInfo, util } from '@tensorflow/tfjs-core';
import type { Kernel, Workspace } from './workspace.ts';

const shapeIn = (attrs: unknown): number[] => (attrs as { shape: number[] }).shape;
const sizeOf = ({ shape }: TensorInfo): number => util.sizeFromShape(shape);
const valuesOf = (space: Workspace, x: TensorInfo): Float32Array => space.heap.floats(space.at(x), sizeOf(x));

function bitsOf(space: Workspace, x: TensorInfo): Int32Array {
  const { buffer, byteOffset, length } = valuesOf(space, x);
  return new Int32Array(buffer, byteOffset, length);
}

export const take: Kernel = (space, { x, positions }) => {
  const packed = space.heap.output(positions.shape);
  space.native.takeAt(space.at(packed), space.at(x), space.at(positions), sizeOf(positions));
  return packed;
};

export const spread: Kernel = (space, { x, positions }, attrs) => {
  const whole = space.heap.zeros(shapeIn(attrs));
  space.native.putAt(space.at(x), space.at(whole), space.at(positions), sizeOf(positions));
  return whole;
};

function gridOf(space: Workspace, { rows, columns, factors }: Record<string, TensorInfo>): number[] {
  return [space.at(rows), sizeOf(rows), space.at(columns), sizeOf(columns), space.at(factors)];
}

export const takeGrid: Kernel = (space, given, attrs) => {
  const packed = space.heap.output(shapeIn(attrs));
  space.native.copyGrid(space.at(packed), space.at(given.x), ...gridOf(space, given), 0);
  return packed;
};

export const spreadGrid: Kernel = (space, given, attrs) => {
  const whole = space.heap.zeros(shapeIn(attrs));
  space.native.copyGrid(space.at(given.x), space.at(whole), ...gridOf(space, given), 1);
  return whole;
};

/** Along its inputs, a filter is taken channel by channel. */
export const twoOfFour: Kernel = (space, { x }, attrs) => {
  const [channels, width] = x.shape.slice(-2);
  const height = sizeOf(x) / width;
  const rows = space.grid([channels, width], [height / channels, channels * width]);
  const y = space.heap.output(x.shape);
  if ((attrs as { along: string }).along === 'outputs')
    space.native.twoOfFourAcross(space.at(y), space.at(x), height, width);
  else space.native.twoOfFourDown(space.at(y), space.at(x), rows.address, height, width);
  return y;
};

export const packSigns: Kernel = (space, { x }) => {
  const bits = space.heap.output([Math.ceil(sizeOf(x) / 32)]);
  space.native.packSigns(space.at(bits), space.at(x), sizeOf(x));
  return bits;
};

export const unpackSigns: Kernel = (space, { x }, attrs) => {
  const y = space.heap.output(shapeIn(attrs));
  space.native.unpackSigns(space.at(y), space.at(x), sizeOf(y));
  return y;
};

export const packLargest: Kernel = (space, { x }, attrs) => {
  const { count } = attrs as { count: number };
  const packed = [space.heap.zeros([Math.ceil(sizeOf(x) / 32)]), space.heap.output([count])];
  const [source, bits, values] = [valuesOf(space, x), bitsOf(space, packed[0]), valuesOf(space, packed[1])];
  const positions = largest(source, [{ start: 0, end: source.length, count }]);
  for (let i = 0; i < count; i++) {
    bits[positions[i] >>> 5] |= 1 << (positions[i] & 31);
    values[i] = source[positions[i]];
  }
  return packed;
};

export const unpackLargest: Kernel = (space, given, attrs) => {
  const y = space.heap.zeros(shapeIn(attrs));
  const [whole, bits, values] = [
    valuesOf(space, y),
    bitsOf(space, given.bits),
    valuesOf(space, given.values),
  ];
  for (let word = 0, next = 0; word < bits.length; word++) {
    for (let rest = bits[word]; rest !== 0; rest &= rest - 1)
      whole[32 * word + 31 - Math.clz32(rest & -rest)] = values[next++];
  }
  return y;
};
