// Window i covers image + pixels[i] + taps[t] for every t. The image is padded with −∞.

import { entry, FLOAT, VECTOR } from './lanes';

export function maxPool(
  y: usize,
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
      let largest = v128.load(corner + at);
      for (let tap: usize = 1; tap < tapCount; tap++) {
        largest = f32x4.pmax(largest, v128.load(corner + at + entry(taps, tap)));
      }
      v128.store(y + i * bytes + at, largest);
    }
  }
}

/** Adds each dy to `dImage` at the first position of its window that holds the maximum. */
export function maxPoolGradient(
  dImage: usize,
  image: usize,
  y: usize,
  dy: usize,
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
      const largest = v128.load(y + i * bytes + at);
      let unplaced = v128.load(dy + i * bytes + at);
      if (at + VECTOR > bytes) {
        unplaced = v128.and(unplaced, i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(<i32>(bytes - at))));
      }
      for (let tap: usize = 0; tap < tapCount; tap++) {
        const offset = corner + at + entry(taps, tap);
        const isLargest = f32x4.eq(v128.load(image + offset), largest);
        v128.store(dImage + offset, f32x4.add(v128.load(dImage + offset), v128.and(unplaced, isLargest)));
        unplaced = v128.andnot(unplaced, isLargest);
      }
    }
  }
}
