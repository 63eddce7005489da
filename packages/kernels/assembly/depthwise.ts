import { addProduct, entry, FLOAT, VECTOR } from './lanes';

/** to += a · b, touching nothing past `count`. */
function addProducts(to: usize, a: usize, b: usize, count: usize): void {
  const bytes = count * FLOAT;
  let at: usize = 0;
  for (; at + VECTOR <= bytes; at += VECTOR) {
    v128.store(to + at, addProduct(v128.load(to + at), v128.load(a + at), v128.load(b + at)));
  }
  for (; at < bytes; at += FLOAT) addOneProduct(to + at, a + at, b + at);
}

function addOneProduct(to: usize, a: usize, b: usize): void {
  store<f32>(to, load<f32>(to) + load<f32>(a) * load<f32>(b));
}

/**
 * A depthwise convolution and its two gradients visit the same triples of a pixel, a weight and an output.
 * Each adds the product of two of them to the third: `target` is 0 for the image, 1 for the filter, 2 for
 * the output. Output channel c · multiplier + q goes with input channel c.
 */
export function depthwisePass(
  target: u32,
  image: usize,
  filter: usize,
  output: usize,
  pixels: usize,
  pixelCount: usize,
  taps: usize,
  tapCount: usize,
  channels: usize,
  multiplier: usize,
): void {
  const stride = channels * multiplier * FLOAT;
  for (let i: usize = 0; i < pixelCount; i++) {
    const y = output + i * stride;
    for (let tap: usize = 0; tap < tapCount; tap++) {
      const x = image + entry(pixels, i) + entry(taps, tap);
      const w = filter + tap * stride;
      if (multiplier === 1) {
        const to = target === 0 ? x : target === 1 ? w : y;
        inline.always(addProducts(to, target === 0 ? w : x, target === 2 ? w : y, channels));
        continue;
      }
      for (let at: usize = 0; at < stride; at += FLOAT) {
        const pixel = x + (at / FLOAT / multiplier) * FLOAT;
        if (target === 0) addOneProduct(pixel, w + at, y + at);
        else if (target === 1) addOneProduct(w + at, pixel, y + at);
        else addOneProduct(y + at, pixel, w + at);
      }
    }
  }
}
