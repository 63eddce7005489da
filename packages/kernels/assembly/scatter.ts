import { addRun, entry, FLOAT } from './lanes';

/** Adds each row of `patches` into the image that it was cut from, run r of row i at pixels[i] + runs[r]. */
export function addPatches(
  image: usize,
  patches: usize,
  pixels: usize,
  pixelCount: usize,
  runs: usize,
  runCount: usize,
  runLength: usize,
): void {
  let from = patches;
  for (let i: usize = 0; i < pixelCount; i++) {
    const corner = image + entry(pixels, i);
    for (let run: usize = 0; run < runCount; run++, from += runLength * FLOAT) {
      inline.always(addRun(corner + entry(runs, run), from, runLength));
    }
  }
}

/** Adds row i of x to row ids[i] of `sums`. Rows whose id is out of range are left out. */
export function segmentSum(
  sums: usize,
  segments: usize,
  x: usize,
  ids: usize,
  rows: usize,
  width: usize,
): void {
  for (let i: usize = 0; i < rows; i++) {
    const id = entry(ids, i);
    if (id < segments) addRun(sums + id * width * FLOAT, x + i * width * FLOAT, width);
  }
}
