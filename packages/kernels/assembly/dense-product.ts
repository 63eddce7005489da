import { addProduct, entry, FLOAT, storeLanes, VECTOR } from './lanes';

// Blocks that keep a strip of b in the first-level cache, and a block of a in the second.
const DEPTH_BLOCK: usize = 256;
const ROW_BLOCK: usize = 64;

function storeRow(to: usize, left: v128, right: v128, floor: v128, width: usize): void {
  if (width === 8) {
    v128.store(to, f32x4.pmax(left, floor));
    v128.store(to, f32x4.pmax(right, floor), 16);
  } else {
    storeLanes(to, f32x4.pmax(left, floor), width);
    storeLanes(to + VECTOR, f32x4.pmax(right, floor), <isize>width - 4);
  }
}

/** Up to eight columns of the result, four rows at a time. */
function strip(
  a: usize,
  rows: usize,
  height: usize,
  columns: usize,
  depth: usize,
  b: usize,
  c: usize,
  stride: usize,
  width: usize,
  start: usize,
  startStride: usize,
  floor: f32,
): void {
  const last = height - 1;
  const end = columns + depth * 4;
  for (let i: usize = 0; i < height; i += 4) {
    // Past the last row, that row is computed again.
    const i1 = min(i + 1, last);
    const i2 = min(i + 2, last);
    const i3 = min(i + 3, last);
    const a0 = a + entry(rows, i);
    const a1 = a + entry(rows, i1);
    const a2 = a + entry(rows, i2);
    const a3 = a + entry(rows, i3);
    let left0 = v128.load(start + i * startStride);
    let right0 = v128.load(start + i * startStride, 16);
    let left1 = v128.load(start + i1 * startStride);
    let right1 = v128.load(start + i1 * startStride, 16);
    let left2 = v128.load(start + i2 * startStride);
    let right2 = v128.load(start + i2 * startStride, 16);
    let left3 = v128.load(start + i3 * startStride);
    let right3 = v128.load(start + i3 * startStride, 16);
    let column = columns;
    let bRow = b;
    do {
      const offset = <usize>load<u32>(column);
      const left = v128.load(bRow);
      const right = v128.load(bRow, 16);
      let value = v128.load32_splat(a0 + offset);
      left0 = addProduct(left0, value, left);
      right0 = addProduct(right0, value, right);
      value = v128.load32_splat(a1 + offset);
      left1 = addProduct(left1, value, left);
      right1 = addProduct(right1, value, right);
      value = v128.load32_splat(a2 + offset);
      left2 = addProduct(left2, value, left);
      right2 = addProduct(right2, value, right);
      value = v128.load32_splat(a3 + offset);
      left3 = addProduct(left3, value, left);
      right3 = addProduct(right3, value, right);
      bRow += stride;
      column += 4;
    } while (column !== end);
    const floors = f32x4.splat(floor);
    inline.always(storeRow(c + i * stride, left0, right0, floors, width));
    inline.always(storeRow(c + i1 * stride, left1, right1, floors, width));
    inline.always(storeRow(c + i2 * stride, left2, right2, floors, width));
    inline.always(storeRow(c + i3 * stride, left3, right3, floors, width));
  }
}

/**
 * c[i, j] = max(floor, bias[j] + Σ a[rows[i] + columns[p]] · b[p, j]), summed in the order of p.
 *
 * The two tables make `a` any matrix whose addresses are a row part plus a column part: a plain or transposed
 * matrix, or the patches of a padded image. Reads up to seven floats past b, bias and c. `depth` is not 0.
 */
export function denseProduct(
  c: usize,
  a: usize,
  rows: usize,
  height: usize,
  columns: usize,
  depth: usize,
  b: usize,
  width: usize,
  bias: usize,
  floor: f32,
): void {
  const stride = width * FLOAT;
  for (let p: usize = 0; p < depth; p += DEPTH_BLOCK) {
    const blockFloor = p + DEPTH_BLOCK >= depth ? floor : -f32.POSITIVE_INFINITY;
    for (let i: usize = 0; i < height; i += ROW_BLOCK) {
      for (let j: usize = 0; j < width; j += 8) {
        const target = c + i * stride + j * FLOAT;
        strip(
          a,
          rows + i * 4,
          min(ROW_BLOCK, height - i),
          columns + p * 4,
          min(DEPTH_BLOCK, depth - p),
          b + p * stride + j * FLOAT,
          target,
          stride,
          min(8, width - j),
          p === 0 ? bias + j * FLOAT : target,
          p === 0 ? 0 : stride,
          blockFloor,
        );
      }
    }
  }
}
