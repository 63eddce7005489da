import { type _FusedMatMulAttrs, broadcast_util, util } from '@tensorflow/tfjs-core';
import { fusedFinish } from './fusion.ts';
import { FLOAT } from './heap.ts';
import { productFor } from './product.ts';
import type { Kernel } from './workspace.ts';

/** Which of an operand's matrices goes into matrix `index` of the broadcast result. */
function sourceMatrix(index: number, batchShape: number[], resultShape: number[]): number {
  let source = 0;
  let stride = 1;
  let rest = index;
  for (let axis = 1; axis <= batchShape.length; axis++) {
    const own = batchShape[batchShape.length - axis];
    const extent = resultShape[resultShape.length - axis];
    source += ((rest % extent) % own) * stride;
    stride *= own;
    rest = Math.floor(rest / extent);
  }
  return source;
}

function oriented(shape: number[], transposed: boolean): number[] {
  return transposed ? shape.slice(-2).reverse() : shape.slice(-2);
}

/** `BatchMatMul` and `_FusedMatMul`. */
export const matMul: Kernel = (space, { a, b, bias }, attrs) => {
  const { transposeA, transposeB, activation } = attrs as _FusedMatMulAttrs;
  const [height, depth] = oriented(a.shape, transposeA);
  const [bDepth, width] = oriented(b.shape, transposeB);
  const finish = fusedFinish(space, width, bias, activation);
  if (!finish || depth !== bDepth || a.dtype !== 'float32' || b.dtype !== 'float32') return undefined;

  const [aBatch, bBatch] = [a.shape.slice(0, -2), b.shape.slice(0, -2)];
  const batch = broadcast_util.assertAndGetBroadcastShape(aBatch, bBatch);
  const rows = space.grid([height, transposeA ? 1 : depth]);
  const columns = space.grid([depth, transposeA ? height : 1]);
  const left = { values: space.at(a), count: util.sizeFromShape(a.shape) };
  const multiply = productFor(space, left, { depth, width }, finish);
  const turned = transposeB ? space.borrow(depth * width) : undefined;
  const c = space.heap.output([...batch, height, width]);
  for (let i = 0; i < util.sizeFromShape(batch); i++) {
    const base = space.at(a) + sourceMatrix(i, aBatch, batch) * height * depth * FLOAT;
    const right = space.at(b) + sourceMatrix(i, bBatch, batch) * depth * width * FLOAT;
    if (turned) space.native.transpose(turned, right, width, depth);
    multiply(space.at(c) + i * height * width * FLOAT, { base, rows, columns }, turned ?? right);
  }
  return c;
};
