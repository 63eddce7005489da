// Output channel c · multiplier + q reads input channel c. `pixels` and `taps` index the padded image.

import { addProduct, entry, FLOAT, VECTOR } from './lanes';

/** to += a · b, touching nothing past `count`. */
function addProducts(to: usize, a: usize, b: usize, count: usize): void {
  const bytes = count * FLOAT;
  let at: usize = 0;
  for (; at + VECTOR <= bytes; at += VECTOR) {
    v128.store(to + at, addProduct(v128.load(to + at), v128.load(a + at), v128.load(b + at)));
  }
  for (; at < bytes; at += FLOAT)
    store<f32>(to + at, load<f32>(to + at) + load<f32>(a + at) * load<f32>(b + at));
}

/** Adds to `dFilter`. */
export function depthwiseFilterGradient(
  dFilter: usize,
  image: usize,
  dy: usize,
  pixels: usize,
  pixelCount: usize,
  taps: usize,
  tapCount: usize,
  channels: usize,
  multiplier: usize,
): void {
  const outputs = channels * multiplier;
  for (let i: usize = 0; i < pixelCount; i++) {
    const gradient = dy + i * outputs * FLOAT;
    for (let tap: usize = 0; tap < tapCount; tap++) {
      const to = dFilter + tap * outputs * FLOAT;
      const x = image + entry(pixels, i) + entry(taps, tap);
      if (multiplier === 1) inline.always(addProducts(to, x, gradient, channels));
      else {
        for (let k: usize = 0; k < outputs; k++) {
          const product = load<f32>(x + (k / multiplier) * FLOAT) * load<f32>(gradient + k * FLOAT);
          store<f32>(to + k * FLOAT, load<f32>(to + k * FLOAT) + product);
        }
      }
    }
  }
}

/** Adds to `dImage`. */
export function depthwiseInputGradient(
  dImage: usize,
  filter: usize,
  dy: usize,
  pixels: usize,
  pixelCount: usize,
  taps: usize,
  tapCount: usize,
  channels: usize,
  multiplier: usize,
): void {
  const outputs = channels * multiplier;
  for (let i: usize = 0; i < pixelCount; i++) {
    const gradient = dy + i * outputs * FLOAT;
    for (let tap: usize = 0; tap < tapCount; tap++) {
      const to = dImage + entry(pixels, i) + entry(taps, tap);
      const weights = filter + tap * outputs * FLOAT;
      if (multiplier === 1) inline.always(addProducts(to, weights, gradient, channels));
      else {
        for (let k: usize = 0; k < outputs; k++) {
          const at = to + (k / multiplier) * FLOAT;
          store<f32>(at, load<f32>(at) + load<f32>(weights + k * FLOAT) * load<f32>(gradient + k * FLOAT));
        }
      }
    }
  }
}
