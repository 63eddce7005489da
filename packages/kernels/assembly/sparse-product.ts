// After "SparseTrain" (Gong, Ji, Fletcher, Hughes, Torrellas): the non-zeros of a row are listed once,
// and the list serves every tile of output columns.

import { addProduct, entry, FLOAT, storeLanes, VECTOR } from './lanes';

const DEPTH_BLOCK: usize = 256;
const ROW_BLOCK: usize = 32;
/** A value and the offset of the row of b that it multiplies. */
const ITEM: usize = 8;
/** The first item's place holds where the list ends. The odd size keeps lists in different cache sets. */
const LIST: usize = (DEPTH_BLOCK + 8) * ITEM;

const SAMPLES: u32 = 128;

/** Estimated from positions spread by the golden ratio, which no regular pattern in the data lines up with. */
export function shareOfZeros(values: usize, count: u32): f32 {
  let zeros: u32 = 0;
  for (let i: u32 = 0; i < SAMPLES; i++) {
    const position = <usize>((<u64>(i * 0x9e3779b9) * count) >> 32);
    zeros += <u32>(load<u32>(values + position * FLOAT) << 1 === 0);
  }
  return <f32>zeros / <f32>SAMPLES;
}

/** Has no branch to mispredict: a zero is written, then written over. NaN counts as non-zero, −0 as zero. */
function listNonZeros(list: usize, row: usize, columns: usize, bRows: usize, depth: usize): void {
  let end = list + ITEM;
  for (let at: usize = 0; at < depth * 4; at += 4) {
    const bits = load<u32>(row + load<u32>(columns + at));
    store<u32>(end, bits);
    store<u32>(end, load<u32>(bRows + at), 4);
    end += <usize>(bits << 1 !== 0) * ITEM;
  }
  store<u32>(list, <u32>end);
}

/** `vectors` is a constant at each call, so the tests on it compile away. Only a single vector may be short. */
function tile(list: usize, b: usize, c: usize, start: usize, floor: f32, vectors: i32, lanes: usize): void {
  const zero = f32x4.splat(0);
  let sum0 = v128.load(start);
  let sum1 = vectors > 1 ? v128.load(start, 16) : zero;
  let sum2 = vectors > 2 ? v128.load(start, 32) : zero;
  let sum3 = vectors > 2 ? v128.load(start, 48) : zero;
  let sum4 = vectors > 4 ? v128.load(start, 64) : zero;
  let sum5 = vectors > 4 ? v128.load(start, 80) : zero;
  const end = <usize>load<u32>(list);
  for (let item = list + ITEM; item !== end; item += ITEM) {
    const value = v128.load32_splat(item);
    const row = b + load<u32>(item, 4);
    sum0 = addProduct(sum0, value, v128.load(row));
    if (vectors > 1) sum1 = addProduct(sum1, value, v128.load(row, 16));
    if (vectors > 2) sum2 = addProduct(sum2, value, v128.load(row, 32));
    if (vectors > 2) sum3 = addProduct(sum3, value, v128.load(row, 48));
    if (vectors > 4) sum4 = addProduct(sum4, value, v128.load(row, 64));
    if (vectors > 4) sum5 = addProduct(sum5, value, v128.load(row, 80));
  }
  const floors = f32x4.splat(floor);
  if (vectors === 1) storeLanes(c, f32x4.pmax(sum0, floors), lanes);
  else v128.store(c, f32x4.pmax(sum0, floors));
  if (vectors > 1) v128.store(c, f32x4.pmax(sum1, floors), 16);
  if (vectors > 2) v128.store(c, f32x4.pmax(sum2, floors), 32);
  if (vectors > 2) v128.store(c, f32x4.pmax(sum3, floors), 48);
  if (vectors > 4) v128.store(c, f32x4.pmax(sum4, floors), 64);
  if (vectors > 4) v128.store(c, f32x4.pmax(sum5, floors), 80);
}

/** Computes the widest tile that fits in `room` columns, for every listed row, and returns its width. */
function strip(
  lists: usize,
  height: usize,
  b: usize,
  c: usize,
  stride: usize,
  room: usize,
  start: usize,
  startStride: usize,
  floor: f32,
): usize {
  for (let i: usize = 0; i < height; i++) {
    const list = lists + i * LIST;
    const to = c + i * stride;
    const from = start + i * startStride;
    if (room >= 24) inline.always(tile(list, b, to, from, floor, 6, 4));
    else if (room >= 16) inline.always(tile(list, b, to, from, floor, 4, 4));
    else if (room >= 8) inline.always(tile(list, b, to, from, floor, 2, 4));
    else inline.always(tile(list, b, to, from, floor, 1, room));
  }
  return room >= 24 ? 24 : room >= 16 ? 16 : room >= 8 ? 8 : VECTOR / FLOAT;
}

/**
 * `denseProduct` without the terms in which `a` is zero, summed in the same order. Here b is indirect too:
 * its row p is `runCount` runs of `runLength` values, run r starting at b + bRows[p] + runs[r].
 * `lists` has room for ROW_BLOCK lists.
 */
export function sparseProduct(
  c: usize,
  a: usize,
  rows: usize,
  height: usize,
  columns: usize,
  depth: usize,
  b: usize,
  bRows: usize,
  runs: usize,
  runCount: usize,
  runLength: usize,
  bias: usize,
  floor: f32,
  lists: usize,
): void {
  const stride = runCount * runLength * FLOAT;
  for (let p: usize = 0; p < depth; p += DEPTH_BLOCK) {
    const blockDepth = min(DEPTH_BLOCK, depth - p);
    const blockFloor = p + DEPTH_BLOCK >= depth ? floor : -f32.POSITIVE_INFINITY;
    for (let i: usize = 0; i < height; i += ROW_BLOCK) {
      const blockHeight = min(ROW_BLOCK, height - i);
      for (let row: usize = 0; row < blockHeight; row++) {
        listNonZeros(
          lists + row * LIST,
          a + entry(rows, i + row),
          columns + p * 4,
          bRows + p * 4,
          blockDepth,
        );
      }
      for (let run: usize = 0; run < runCount; run++) {
        for (let j: usize = 0; j < runLength; ) {
          const column = (run * runLength + j) * FLOAT;
          const target = c + i * stride + column;
          j += strip(
            lists,
            blockHeight,
            b + entry(runs, run) + j * FLOAT,
            target,
            stride,
            runLength - j,
            p === 0 ? bias + column : target,
            p === 0 ? 0 : stride,
            blockFloor,
          );
        }
      }
    }
  }
}

export const LISTS_BYTES: usize = ROW_BLOCK * LIST;
