import { type SliceAttrs, slice_util, type UnsortedSegmentSumAttrs, util } from '@tensorflow/tfjs-core';
import { FLOAT } from './heap.ts';
import type { Kernel } from './workspace.ts';

/** The stock kernel copies, and the tape calls it on every tensor that it saves. */
export const identity: Kernel = (space, { x }) => space.heap.share(x);

/** The stock kernel first copies all of `x` out of the heap, however small the slice. This takes slices along one axis. */
export const slice: Kernel = (space, { x }, attrs) => {
  const given = attrs as SliceAttrs;
  const [begin, size] = slice_util.parseSliceParams(x, given.begin, given.size);
  slice_util.assertParamsValid(x, begin, size);
  const cut = x.shape.flatMap((extent, axis) => (size[axis] === extent ? [] : [axis]));
  if (x.dtype !== 'float32' || cut.length > 1) return undefined;
  const [axis = 0] = cut;
  const innerBytes = util.sizeFromShape(x.shape.slice(axis + 1)) * FLOAT;
  const bytes = size[axis] * innerBytes;
  const rows = util.sizeFromShape(x.shape.slice(0, axis));
  const y = space.heap.output(size);
  const from = space.at(x) + begin[axis] * innerBytes;
  space.native.copyBlocks(space.at(y), 0, bytes, from, 0, x.shape[axis] * innerBytes, 1, rows, bytes);
  return y;
};

/** The gradient of an embedding. */
export const segmentSum: Kernel = (space, { x, segmentIds }, attrs) => {
  const { numSegments } = attrs as UnsortedSegmentSumAttrs;
  const rowShape = x.shape.slice(segmentIds.shape.length);
  const sums = space.heap.zeros([numSegments, ...rowShape]);
  const sizes = [segmentIds.shape, rowShape].map(util.sizeFromShape);
  space.native.segmentSum(space.at(sums), numSegments, space.at(x), space.at(segmentIds), ...sizes);
  return sums;
};
