// The parts of a routed recurrent step: choosing channels, and products with only their rows.
// A choice is a list of items: a channel, its mask value, the coefficient of its row, and that one's gradient.

import { addProduct, FLOAT, sumOfLanes, VECTOR } from './lanes';

export const ITEM: usize = 16;
export const MASK: usize = 4;
export const FACTOR: usize = 8;
export const SLOPE: usize = 12;

/** 2^k · e^r, with e^r from its series. */
function exponential(x: v128): v128 {
  const bounded = f32x4.pmin(f32x4.pmax(x, f32x4.splat(-30)), f32x4.splat(30));
  const k = f32x4.nearest(f32x4.mul(bounded, f32x4.splat(<f32>Math.LOG2E)));
  const r = f32x4.sub(bounded, f32x4.mul(k, f32x4.splat(<f32>Math.LN2)));
  let sum = addProduct(f32x4.splat(1.0 / 120), r, f32x4.splat(1.0 / 720));
  sum = addProduct(f32x4.splat(1.0 / 6), r, addProduct(f32x4.splat(1.0 / 24), r, sum));
  sum = addProduct(f32x4.splat(1), r, addProduct(f32x4.splat(0.5), r, sum));
  // Adding 2^23 leaves a whole number in the lowest bits.
  const power = i32x4.shl(f32x4.add(k, f32x4.splat(8388608 + 127)), 23);
  return f32x4.mul(addProduct(f32x4.splat(1), r, sum), power);
}

export function sigmoid(x: v128): v128 {
  return f32x4.div(f32x4.splat(1), f32x4.add(f32x4.splat(1), inline.always(exponential(f32x4.neg(x)))));
}

export function tanh(x: v128): v128 {
  const half = inline.always(sigmoid(f32x4.add(x, x)));
  return f32x4.sub(f32x4.add(half, half), f32x4.splat(1));
}

/** Lists the `kept` largest logits, of equals the first, each with the factor σ(logit) · value. */
export function choose(
  items: usize,
  kept: usize,
  logits: usize,
  values: usize,
  count: usize,
  spare: usize,
): void {
  const bytes = count * FLOAT;
  const lowest = f32x4.splat(-f32.POSITIVE_INFINITY);
  memory.copy(spare, logits, bytes);
  v128.store(spare + bytes, lowest);
  for (let i: usize = 0; i < kept; i++) {
    let channel = i;
    if (kept < count) {
      let most = lowest;
      for (let at: usize = 0; at < bytes; at += VECTOR) most = f32x4.pmax(most, v128.load(spare + at));
      most = f32x4.pmax(most, v128.shuffle<f32>(most, most, 2, 3, 0, 1));
      most = f32x4.pmax(most, v128.shuffle<f32>(most, most, 1, 0, 3, 2));
      let at: usize = 0;
      while (at + VECTOR < bytes && !v128.any_true(f32x4.eq(v128.load(spare + at), most))) at += VECTOR;
      // The bound matters only where a logit is NaN.
      channel = min(count - 1, at / FLOAT + ctz(i32x4.bitmask(f32x4.eq(v128.load(spare + at), most))));
      store<f32>(spare + channel * FLOAT, -f32.POSITIVE_INFINITY);
    }
    const mask = f32x4.extract_lane(sigmoid(v128.load32_splat(logits + channel * FLOAT)), 0);
    store<u32>(items + i * ITEM, <u32>channel);
    store<f32>(items + i * ITEM + MASK, mask);
    store<f32>(items + i * ITEM + FACTOR, mask * load<f32>(values + channel * FLOAT));
    store<f32>(items + i * ITEM + SLOPE, 0);
  }
}

/** sums += Σ factor · row, over `bytes` of each chosen row, 16 floats at a time. */
export function addRows(
  sums: usize,
  bytes: usize,
  kernel: usize,
  stride: usize,
  items: usize,
  kept: usize,
): void {
  for (let at: usize = 0; at < bytes; at += 4 * VECTOR) {
    let a = v128.load(sums + at);
    let b = v128.load(sums + at, 16);
    let c = v128.load(sums + at, 32);
    let d = v128.load(sums + at, 48);
    for (let item = items; item < items + kept * ITEM; item += ITEM) {
      const factor = v128.load32_splat(item + FACTOR);
      const row = kernel + load<u32>(item) * stride + at;
      a = addProduct(a, factor, v128.load(row));
      b = addProduct(b, factor, v128.load(row, 16));
      c = addProduct(c, factor, v128.load(row, 32));
      d = addProduct(d, factor, v128.load(row, 48));
    }
    v128.store(sums + at, a);
    v128.store(sums + at, b, 16);
    v128.store(sums + at, c, 32);
    v128.store(sums + at, d, 48);
  }
}

/** The gradients of `addRows`: those of the rows go to `dKernel`, and those of the factors to their slopes. */
export function backThroughRows(
  dSums: usize,
  bytes: usize,
  kernel: usize,
  dKernel: usize,
  stride: usize,
  items: usize,
  kept: usize,
): void {
  for (let item = items; item < items + kept * ITEM; item += ITEM) {
    const factor = v128.load32_splat(item + FACTOR);
    const row = load<u32>(item) * stride;
    let even = f32x4.splat(0);
    let odd = even;
    for (let at: usize = 0; at < bytes; at += 2 * VECTOR) {
      const first = v128.load(dSums + at);
      const second = v128.load(dSums + at, 16);
      const to = dKernel + row + at;
      even = addProduct(even, first, v128.load(kernel + row + at));
      odd = addProduct(odd, second, v128.load(kernel + row + at, 16));
      v128.store(to, addProduct(v128.load(to), factor, first));
      v128.store(to, addProduct(v128.load(to, 16), factor, second), 16);
    }
    store<f32>(item + SLOPE, load<f32>(item + SLOPE) + sumOfLanes(f32x4.add(even, odd)));
  }
}
