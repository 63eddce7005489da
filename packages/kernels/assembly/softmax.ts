// The standard library's exp and log read tables, which a module without static data cannot have.

import { FLOAT } from './lanes';

const LN2: f64 = Math.LN2;

/** For x ≤ 0: 2^k · e^r with |r| ≤ ln 2 / 2, and e^r from its series. */
function exponential(x: f64): f64 {
  // Results this small would be subnormal in the gradient, and slow every product that they enter.
  if (x < -60) return 0;
  const k = nearest(x / LN2);
  const r = x - k * LN2;
  let sum: f64 = 1;
  for (let term: f64 = 9; term > 0; term--) sum = 1 + sum * (r / term);
  return sum * reinterpret<f64>((<i64>k + 1023) << 52);
}

/** For x ≥ 1: k · ln 2 + ln m with m in [1, 2), and ln m = 2 · artanh((m − 1) / (m + 1)) from its series. */
function logarithm(x: f64): f64 {
  const k = (reinterpret<i64>(x) >> 52) - 1023;
  const m = x / reinterpret<f64>((k + 1023) << 52);
  const z = (m - 1) / (m + 1);
  let sum: f64 = 0;
  for (let power: f64 = 17; power > 0; power -= 2) sum = 1 / power + sum * z * z;
  return <f64>k * LN2 + 2 * z * sum;
}

/** Writes the mean cross-entropy to `loss`, and its gradient to `dLogits`. Each row of `targets` sums to 1. */
export function softmaxCrossEntropy(
  loss: usize,
  dLogits: usize,
  logits: usize,
  targets: usize,
  rows: usize,
  classes: usize,
): void {
  const stride = classes * FLOAT;
  let lossSum: f64 = 0;
  for (let row: usize = 0; row < rows * stride; row += stride) {
    let largest = load<f32>(logits + row);
    for (let at = row; at < row + stride; at += FLOAT) largest = max(largest, load<f32>(logits + at));
    let total: f64 = 0;
    for (let at = row; at < row + stride; at += FLOAT) {
      const shifted = <f64>load<f32>(logits + at) - largest;
      const value = exponential(shifted);
      store<f32>(dLogits + at, <f32>value);
      total += value;
      lossSum -= shifted * load<f32>(targets + at);
    }
    lossSum += logarithm(total);
    for (let at = row; at < row + stride; at += FLOAT) {
      store<f32>(
        dLogits + at,
        <f32>((load<f32>(dLogits + at) / total - load<f32>(targets + at)) / <f64>rows),
      );
    }
  }
  store<f32>(loss, <f32>(lossSum / <f64>rows));
}
