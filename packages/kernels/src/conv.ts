// All three passes of a convolution are matrix products with the matrix of patches, which is never built.

import { backend_util, type Conv2DAttrs, type FusedConv2DAttrs, util } from '@tensorflow/tfjs-core';
import { fusedFinish } from './fusion.ts';
import { FLOAT } from './heap.ts';
import { denseProduct, plainFinish, productFor, skippingPays, sparseProduct } from './product.ts';
import { Windows } from './windows.ts';
import { type Kernel, partOf } from './workspace.ts';

type Shape4 = [number, number, number, number];

/** Patches of the input gradient are added up this many at a time, while they are still in the cache. */
const PATCH_BLOCK = 64;

export function convInfo(
  input: number[],
  filter: number[],
  attrs: unknown,
  depthwise = false,
): backend_util.Conv2DInfo {
  const { strides, dilations, pad, dimRoundingMode, dataFormat = 'NHWC' } = attrs as Conv2DAttrs;
  if (dataFormat !== 'NHWC') throw new Error('Convolutions on WebAssembly need their channels last.');
  const shapes = [input, filter] as [Shape4, Shape4];
  return backend_util.computeConv2DInfo(...shapes, strides, dilations ?? 1, pad, dimRoundingMode, depthwise);
}

/** `Conv2D` and `FusedConv2D`. */
export const conv: Kernel = (space, { x, filter, bias }, attrs) => {
  const info = convInfo(x.shape, filter.shape, attrs);
  const width = info.outChannels;
  const finish = fusedFinish(space, width, bias, (attrs as FusedConv2DAttrs).activation);
  if (!finish) return undefined;
  const windows = new Windows(space, info);
  const patches = { base: windows.padded(x, 0), rows: windows.corners, columns: windows.values() };
  const left = { values: space.at(x), count: util.sizeFromShape(x.shape) };
  const multiply = productFor(space, left, { depth: patches.columns.length, width }, finish);
  const y = space.heap.output(info.outShape);
  multiply(space.at(y), patches, space.at(filter));
  return y;
};

/** dFilter = patchesᵀ · dy. To skip the zeros of dy, it is computed as (dyᵀ · patches)ᵀ. */
export const convFilterGradient: Kernel = (space, { x, dy }, attrs) => {
  const { filterShape } = attrs as { filterShape: number[] };
  const info = convInfo(x.shape, filterShape, attrs);
  const windows = new Windows(space, info);
  const { corners } = windows;
  const { outChannels } = info;
  const base = windows.padded(x, 0);
  const values = windows.values();
  const dFilter = space.heap.output(filterShape);
  if (skippingPays(space, space.at(dy), corners.length * outChannels, values.length)) {
    const turned = space.borrow(outChannels * values.length);
    sparseProduct(space, plainFinish(space, values.length))(
      turned,
      {
        base: space.at(dy),
        rows: space.grid([outChannels, 1]),
        columns: space.grid([corners.length, outChannels]),
      },
      { base, rows: corners, ...windows.runs() },
    );
    space.native.transpose(space.at(dFilter), turned, outChannels, values.length);
  } else {
    const multiply = denseProduct(space, outChannels, plainFinish(space, outChannels));
    multiply(space.at(dFilter), { base, rows: values, columns: corners }, space.at(dy));
  }
  return dFilter;
};

/** dPatches = dy · filterᵀ, and each patch is added back where it came from. */
export const convInputGradient: Kernel = (space, { dy, filter }, attrs) => {
  const info = convInfo((attrs as { inputShape: number[] }).inputShape, filter.shape, attrs);
  const windows = new Windows(space, info);
  const { corners } = windows;
  const { runs, runLength } = windows.runs();
  const depth = info.outChannels;
  const width = runs.length * runLength;
  const turned = space.transposed(space.at(filter), width, depth);
  const multiply = productFor(
    space,
    { values: space.at(dy), count: corners.length * depth },
    { depth, width },
  );
  const rows = space.grid([PATCH_BLOCK, depth]);
  const columns = space.grid([depth, 1]);
  const patches = space.borrow(PATCH_BLOCK * width);
  return windows.accumulated((images) => {
    for (let first = 0; first < corners.length; first += PATCH_BLOCK) {
      const count = Math.min(PATCH_BLOCK, corners.length - first);
      multiply(
        patches,
        { base: space.at(dy) + first * depth * FLOAT, rows: partOf(rows, 0, count), columns },
        turned,
      );
      const { address } = partOf(corners, first, count);
      space.native.addPatches(images, patches, address, count, runs.address, runs.length, runLength);
    }
  });
};
