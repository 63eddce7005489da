import { FLOAT, VECTOR } from './lanes';

/** Writes the offset of every point of a three-level grid, the last level changing fastest. */
export function fillGrid(
  table: usize,
  outer: usize,
  outerStride: usize,
  middle: usize,
  middleStride: usize,
  inner: usize,
  innerStride: usize,
): void {
  let at = table;
  for (let i: usize = 0; i < outer; i++) {
    for (let j: usize = 0; j < middle; j++) {
      let offset = i * outerStride + j * middleStride;
      for (const end = at + inner * 4; at < end; at += 4, offset += innerStride) store<u32>(at, <u32>offset);
    }
  }
}

/** Copies `rows` runs of `bytes` from each of `blocks` blocks. */
export function copyBlocks(
  to: usize,
  toBlockStride: usize,
  toRowStride: usize,
  from: usize,
  fromBlockStride: usize,
  fromRowStride: usize,
  blocks: usize,
  rows: usize,
  bytes: usize,
): void {
  for (let block: usize = 0; block < blocks; block++) {
    for (let row: usize = 0; row < rows; row++) {
      const target = to + block * toBlockStride + row * toRowStride;
      const source = from + block * fromBlockStride + row * fromRowStride;
      let at: usize = 0;
      for (; at + VECTOR <= bytes; at += VECTOR) v128.store(target + at, v128.load(source + at));
      for (; at < bytes; at += FLOAT) store<u32>(target + at, load<u32>(source + at));
    }
  }
}

function transposeSquare(to: usize, toStride: usize, from: usize, fromStride: usize): void {
  const a = v128.load(from);
  const b = v128.load(from + fromStride);
  const c = v128.load(from + 2 * fromStride);
  const d = v128.load(from + 3 * fromStride);
  const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<f64>(abLow, cdLow, 0, 2));
  v128.store(to + toStride, v128.shuffle<f64>(abLow, cdLow, 1, 3));
  v128.store(to + 2 * toStride, v128.shuffle<f64>(abHigh, cdHigh, 0, 2));
  v128.store(to + 3 * toStride, v128.shuffle<f64>(abHigh, cdHigh, 1, 3));
}

/** `from` has `rows` × `columns` values. */
export function transpose(to: usize, from: usize, rows: usize, columns: usize): void {
  const wholeRows = rows & ~3;
  const wholeColumns = columns & ~3;
  // Sixteen rows at a time fill whole cache lines of the result.
  for (let first: usize = 0; first < wholeRows; first += 16) {
    const last = min(first + 16, wholeRows);
    for (let j: usize = 0; j < wholeColumns; j += 4) {
      for (let i = first; i < last; i += 4) {
        const source = from + (i * columns + j) * FLOAT;
        transposeSquare(to + (j * rows + i) * FLOAT, rows * FLOAT, source, columns * FLOAT);
      }
    }
  }
  for (let i: usize = 0; i < rows; i++) {
    for (let j = i < wholeRows ? wholeColumns : 0; j < columns; j++) {
      store<u32>(to + (j * rows + i) * FLOAT, load<u32>(from + (i * columns + j) * FLOAT));
    }
  }
}
