// After "SparseProp" (Nikdan, Pegolotti, Iofinova, Kurtic, Alistarh): the lanes run over the batch, so any mask
// needs no gather. Activations are laid out as [position][32 examples]. Tables hold the offsets of positions in
// a single example, and a dense layer is a convolution with one pixel.

import { addProduct, entry, FLOAT, sumOfLanes } from './lanes';

const STRIP_SHIFT: usize = 5;

function place(table: usize, index: usize): usize {
  return entry(table, index) << STRIP_SHIFT;
}

/**
 * For each pixel p and line l, with e from starts[l] up to starts[l + 1]:
 * out[outPixels[p] + lines[l]] += Σ values[e] · source[sourcePixels[p] + places[indices[e]]]
 */
export function listProduct(
  out: usize,
  outPixels: usize,
  lines: usize,
  lineCount: usize,
  source: usize,
  sourcePixels: usize,
  places: usize,
  pixelCount: usize,
  starts: usize,
  indices: usize,
  values: usize,
): void {
  for (let pixel: usize = 0; pixel < pixelCount; pixel++) {
    const from = source + place(sourcePixels, pixel);
    for (let line: usize = 0; line < lineCount; line++) {
      const end = entry(starts, line + 1);
      let e = entry(starts, line);
      if (e === end) continue;
      const to = out + place(outPixels, pixel) + place(lines, line);
      let sum0 = v128.load(to);
      let sum1 = v128.load(to, 16);
      let sum2 = v128.load(to, 32);
      let sum3 = v128.load(to, 48);
      let sum4 = v128.load(to, 64);
      let sum5 = v128.load(to, 80);
      let sum6 = v128.load(to, 96);
      let sum7 = v128.load(to, 112);
      for (; e < end; e++) {
        const value = v128.load32_splat(values + e * FLOAT);
        const strip = from + place(places, entry(indices, e));
        sum0 = addProduct(sum0, value, v128.load(strip));
        sum1 = addProduct(sum1, value, v128.load(strip, 16));
        sum2 = addProduct(sum2, value, v128.load(strip, 32));
        sum3 = addProduct(sum3, value, v128.load(strip, 48));
        sum4 = addProduct(sum4, value, v128.load(strip, 64));
        sum5 = addProduct(sum5, value, v128.load(strip, 80));
        sum6 = addProduct(sum6, value, v128.load(strip, 96));
        sum7 = addProduct(sum7, value, v128.load(strip, 112));
      }
      v128.store(to, sum0);
      v128.store(to, sum1, 16);
      v128.store(to, sum2, 32);
      v128.store(to, sum3, 48);
      v128.store(to, sum4, 64);
      v128.store(to, sum5, 80);
      v128.store(to, sum6, 96);
      v128.store(to, sum7, 112);
    }
  }
}

/** With the same walk: sums[e] += ⟨a[aPixels[p] + lines[l]], b[bPixels[p] + places[indices[e]]]⟩ */
export function listedDots(
  a: usize,
  aPixels: usize,
  lines: usize,
  lineCount: usize,
  b: usize,
  bPixels: usize,
  places: usize,
  pixelCount: usize,
  starts: usize,
  indices: usize,
  sums: usize,
): void {
  for (let pixel: usize = 0; pixel < pixelCount; pixel++) {
    const from = b + place(bPixels, pixel);
    for (let line: usize = 0; line < lineCount; line++) {
      const at = a + place(aPixels, pixel) + place(lines, line);
      const a0 = v128.load(at);
      const a1 = v128.load(at, 16);
      const a2 = v128.load(at, 32);
      const a3 = v128.load(at, 48);
      const a4 = v128.load(at, 64);
      const a5 = v128.load(at, 80);
      const a6 = v128.load(at, 96);
      const a7 = v128.load(at, 112);
      for (let e = entry(starts, line), end = entry(starts, line + 1); e < end; e++) {
        const strip = from + place(places, entry(indices, e));
        let even = addProduct(f32x4.mul(a0, v128.load(strip)), a2, v128.load(strip, 32));
        let odd = addProduct(f32x4.mul(a1, v128.load(strip, 16)), a3, v128.load(strip, 48));
        even = addProduct(addProduct(even, a4, v128.load(strip, 64)), a6, v128.load(strip, 96));
        odd = addProduct(addProduct(odd, a5, v128.load(strip, 80)), a7, v128.load(strip, 112));
        store<f32>(sums + e * FLOAT, load<f32>(sums + e * FLOAT) + sumOfLanes(f32x4.add(even, odd)));
      }
    }
  }
}
