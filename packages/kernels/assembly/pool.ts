// Window i covers image + pixels[i] + taps[t] for every t.

import { addProduct, entry, FLOAT, VECTOR } from './lanes';

/** Takes the maximum of each window, or the minimum in a channel whose entry of `signs` is negative. */
export function extremePool(
  y: usize,
  signs: usize,
  image: usize,
  pixels: usize,
  pixelCount: usize,
  taps: usize,
  tapCount: usize,
  channels: usize,
): void {
  const bytes = channels * FLOAT;
  for (let i: usize = 0; i < pixelCount; i++) {
    const corner = image + entry(pixels, i);
    for (let at: usize = 0; at < bytes; at += VECTOR) {
      const flip = v128.and(v128.load(signs + at), f32x4.splat(-0.0));
      let largest = v128.xor(v128.load(corner + at), flip);
      for (let tap: usize = 1; tap < tapCount; tap++) {
        largest = f32x4.pmax(largest, v128.xor(v128.load(corner + at + entry(taps, tap)), flip));
      }
      v128.store(y + i * bytes + at, v128.xor(largest, flip));
    }
  }
}

/** Adds each dy to `dImage` at the first position of its window that holds y. */
export function poolGradient(
  dImage: usize,
  y: usize,
  dy: usize,
  image: usize,
  pixels: usize,
  pixelCount: usize,
  taps: usize,
  tapCount: usize,
  channels: usize,
): void {
  const bytes = channels * FLOAT;
  for (let i: usize = 0; i < pixelCount; i++) {
    const corner = entry(pixels, i);
    for (let at: usize = 0; at < bytes; at += VECTOR) {
      const picked = v128.load(y + i * bytes + at);
      let unplaced = v128.load(dy + i * bytes + at);
      if (at + VECTOR > bytes) {
        unplaced = v128.and(unplaced, i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(<i32>(bytes - at))));
      }
      for (let tap: usize = 0; tap < tapCount; tap++) {
        const offset = corner + at + entry(taps, tap);
        const isPicked = f32x4.eq(v128.load(image + offset), picked);
        v128.store(dImage + offset, f32x4.add(v128.load(dImage + offset), v128.and(unplaced, isPicked)));
        unplaced = v128.andnot(unplaced, isPicked);
      }
    }
  }
}

function place(to: usize, from: usize, picked: v128, unplaced: v128, slope: v128, level: v128): v128 {
  const x = v128.load(from);
  const isPicked = f32x4.eq(x, picked);
  v128.store(to, f32x4.add(addProduct(level, x, slope), v128.and(unplaced, isPicked)));
  return v128.andnot(unplaced, isPicked);
}

/**
 * `poolGradient` onto slope · image + level, in one pass. It needs windows of four that tile the image,
 * and channels in fours.
 */
export function tiledPoolGradient(
  dImage: usize,
  slopes: usize,
  levels: usize,
  y: usize,
  dy: usize,
  image: usize,
  pixels: usize,
  pixelCount: usize,
  taps: usize,
  channels: usize,
): void {
  const bytes = channels * FLOAT;
  const second = entry(taps, 1);
  const third = entry(taps, 2);
  const fourth = entry(taps, 3);
  for (let i: usize = 0; i < pixelCount; i++) {
    for (let at: usize = 0; at < bytes; at += VECTOR) {
      const to = dImage + entry(pixels, i) + at;
      const from = image + entry(pixels, i) + at;
      const picked = v128.load(y + i * bytes + at);
      const slope = v128.load(slopes + at);
      const level = v128.load(levels + at);
      let rest = inline.always(place(to, from, picked, v128.load(dy + i * bytes + at), slope, level));
      rest = inline.always(place(to + second, from + second, picked, rest, slope, level));
      rest = inline.always(place(to + third, from + third, picked, rest, slope, level));
      inline.always(place(to + fourth, from + fourth, picked, rest, slope, level));
    }
  }
}
