// A module of its own, for codecs: products of a row-major matrix and vectors. Loads may run past a row's end.

import { addProduct, FLOAT, storeLanes, VECTOR } from './lanes';

function dot(a: usize, b: usize, count: usize): f32 {
  const bytes = count * FLOAT;
  // Two sums, because each addition has to wait for the one before it.
  let even = f32x4.splat(0);
  let odd = f32x4.splat(0);
  let at: usize = 0;
  for (; at + 2 * VECTOR <= bytes; at += 2 * VECTOR) {
    even = addProduct(even, v128.load(a + at), v128.load(b + at));
    odd = addProduct(odd, v128.load(a + at, 16), v128.load(b + at, 16));
  }
  const lanes = f32x4.add(even, odd);
  let sum = f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1);
  sum += f32x4.extract_lane(lanes, 2) + f32x4.extract_lane(lanes, 3);
  for (; at < bytes; at += FLOAT) sum += load<f32>(a + at) * load<f32>(b + at);
  return sum;
}

/** out[r] = row r · the vector at `vector + r · advance`. */
export function rowProducts(
  out: usize,
  matrix: usize,
  rows: usize,
  columns: usize,
  vector: usize,
  advance: usize,
): void {
  for (let r: usize = 0; r < rows; r++) {
    store<f32>(out + r * FLOAT, dot(matrix + r * columns * FLOAT, vector + r * advance, columns));
  }
}

/** out += a · b, for `a` of rows × depth and `b` of depth × columns. A sum is complete before it is added. */
export function addProducts(out: usize, a: usize, b: usize, rows: usize, depth: usize, columns: usize): void {
  const stride = columns * FLOAT;
  for (let r: usize = 0; r < rows; r++) {
    const factors = a + r * depth * FLOAT;
    for (let c: usize = 0; c < columns; c += 16) {
      let first = f32x4.splat(0);
      let second = first;
      let third = first;
      let fourth = first;
      for (let p: usize = 0, from = b + c * FLOAT; p < depth; p++, from += stride) {
        const factor = v128.load32_splat(factors + p * FLOAT);
        first = addProduct(first, factor, v128.load(from));
        second = addProduct(second, factor, v128.load(from, 16));
        third = addProduct(third, factor, v128.load(from, 32));
        fourth = addProduct(fourth, factor, v128.load(from, 48));
      }
      const to = out + r * stride + c * FLOAT;
      const left = <isize>(columns - c);
      inline.always(storeLanes(to, f32x4.add(v128.load(to), first), left));
      inline.always(storeLanes(to + 16, f32x4.add(v128.load(to, 16), second), left - 4));
      inline.always(storeLanes(to + 32, f32x4.add(v128.load(to, 32), third), left - 8));
      inline.always(storeLanes(to + 48, f32x4.add(v128.load(to, 48), fourth), left - 12));
    }
  }
}
