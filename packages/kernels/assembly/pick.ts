import { entry, FLOAT, storeLanes, VECTOR } from './lanes';

/** packed[i] = whole[positions[i]] */
export function takeAt(packed: usize, whole: usize, positions: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++)
    store<u32>(packed + i * FLOAT, load<u32>(whole + entry(positions, i) * FLOAT));
}

/** whole[positions[i]] = packed[i] */
export function putAt(packed: usize, whole: usize, positions: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++)
    store<u32>(whole + entry(positions, i) * FLOAT, load<u32>(packed + i * FLOAT));
}

/** packed[i, j] = factors[i] · whole[rows[i] + columns[j]], or with `back` the other way. No factors are all 1. */
export function copyGrid(
  packed: usize,
  whole: usize,
  rows: usize,
  height: usize,
  columns: usize,
  width: usize,
  factors: usize,
  back: bool,
): void {
  for (let i: usize = 0; i < height; i++) {
    const factor = factors ? load<f32>(factors + i * FLOAT) : <f32>1;
    const line = packed + i * width * FLOAT;
    const row = whole + entry(rows, i);
    for (let at: usize = 0; at < width * FLOAT; at += FLOAT) {
      const place = row + load<u32>(columns + at);
      store<f32>(back ? place : line + at, factor * load<f32>(back ? line + at : place));
    }
  }
}

/** −1 in each lane where `other` beats `own`: by its magnitude, or with `ties` of 1 by coming first. */
function beats(other: v128, own: v128, ties: v128): v128 {
  return i32x4.gt_s(i32x4.add(f32x4.abs(other), ties), f32x4.abs(own));
}

function unlessBeatenTwice(own: v128, first: v128, second: v128, third: v128): v128 {
  return v128.and(own, i32x4.gt_s(i32x4.add(i32x4.add(first, second), third), i32x4.splat(-2)));
}

/** Zeroes all but the two largest of every four neighbours in a row. */
export function twoOfFourAcross(to: usize, from: usize, rows: usize, width: usize): void {
  for (let row: usize = 0; row < rows * width * FLOAT; row += width * FLOAT) {
    for (let j: usize = 0; j < width; j += 4) {
      const within = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(<i32>(width - j)));
      const own = v128.and(v128.load(from + row + j * FLOAT), within);
      const first = beats(v128.shuffle<f32>(own, own, 1, 2, 3, 0), own, i32x4(0, 0, 0, 1));
      const second = beats(v128.shuffle<f32>(own, own, 2, 3, 0, 1), own, i32x4(0, 0, 1, 1));
      const third = beats(v128.shuffle<f32>(own, own, 3, 0, 1, 2), own, i32x4(0, 1, 1, 1));
      v128.store(to + row + j * FLOAT, unlessBeatenTwice(own, first, second, third));
    }
  }
}

/** The same down each column, over the rows in the order of the table. */
export function twoOfFourDown(to: usize, from: usize, rows: usize, height: usize, width: usize): void {
  const later = i32x4.splat(0);
  const earlier = i32x4.splat(1);
  for (let i: usize = 0; i < height; i += 4) {
    for (let at: usize = 0; at < width * FLOAT; at += VECTOR) {
      const lanes = <isize>(width - at / FLOAT);
      const a = v128.load(from + entry(rows, i) + at);
      const b = i + 1 < height ? v128.load(from + entry(rows, i + 1) + at) : later;
      const c = i + 2 < height ? v128.load(from + entry(rows, i + 2) + at) : later;
      const d = i + 3 < height ? v128.load(from + entry(rows, i + 3) + at) : later;
      const keptA = unlessBeatenTwice(a, beats(b, a, later), beats(c, a, later), beats(d, a, later));
      const keptB = unlessBeatenTwice(b, beats(a, b, earlier), beats(c, b, later), beats(d, b, later));
      const keptC = unlessBeatenTwice(c, beats(a, c, earlier), beats(b, c, earlier), beats(d, c, later));
      const keptD = unlessBeatenTwice(d, beats(a, d, earlier), beats(b, d, earlier), beats(c, d, earlier));
      storeLanes(to + entry(rows, i) + at, keptA, lanes);
      if (i + 1 < height) storeLanes(to + entry(rows, i + 1) + at, keptB, lanes);
      if (i + 2 < height) storeLanes(to + entry(rows, i + 2) + at, keptC, lanes);
      if (i + 3 < height) storeLanes(to + entry(rows, i + 3) + at, keptD, lanes);
    }
  }
}

/** A bit for each value that is above 0, four to a half byte. Writes whole bytes. */
export function packSigns(bits: usize, values: usize, count: usize): void {
  const zero = f32x4.splat(0);
  for (let byte: usize = 0; byte * 8 < count; byte++) {
    const at = values + byte * 2 * VECTOR;
    const low = i32x4.bitmask(f32x4.gt(v128.load(at), zero));
    store<u8>(bits + byte, low | (i32x4.bitmask(f32x4.gt(v128.load(at, 16), zero)) << 4));
  }
}

/** 1 or 0 for each bit. Writes up to seven floats past `count`. */
export function unpackSigns(values: usize, bits: usize, count: usize): void {
  const one = f32x4.splat(1);
  const zero = i32x4.splat(0);
  for (let byte: usize = 0; byte * 8 < count; byte++) {
    const all = i32x4.splat(load<u8>(bits + byte));
    const at = values + byte * 2 * VECTOR;
    v128.store(at, v128.and(one, i32x4.ne(v128.and(all, i32x4(1, 2, 4, 8)), zero)));
    v128.store(at, v128.and(one, i32x4.ne(v128.and(all, i32x4(16, 32, 64, 128)), zero)), 16);
  }
}
