// Tensors here are `rows` × `channels`. Sums go block by block, which keeps rounding errors small.

import { addProduct, FLOAT, VECTOR } from './lanes';

const ROW_BLOCK: usize = 64;

function addTo(total: usize, value: v128): void {
  v128.store(total, f32x4.add(v128.load(total), value));
}

function scaleAll(values: usize, count: usize, factor: f32): void {
  for (let at = values; at < values + count * FLOAT; at += FLOAT) store<f32>(at, load<f32>(at) * factor);
}

function wherePositive(value: v128, test: v128): v128 {
  return v128.and(value, f32x4.gt(test, f32x4.splat(0)));
}

export function reluGradient(dx: usize, dy: usize, y: usize, count: usize): void {
  for (let at: usize = 0; at < count * FLOAT; at += VECTOR) {
    v128.store(dx + at, wherePositive(v128.load(dy + at), v128.load(y + at)));
  }
}

export function channelSum(sums: usize, x: usize, rows: usize, channels: usize): void {
  const stride = channels * FLOAT;
  memory.fill(sums, 0, stride);
  for (let row: usize = 0; row < rows; row += ROW_BLOCK) {
    const end = x + min(row + ROW_BLOCK, rows) * stride;
    for (let channel: usize = 0; channel < stride; channel += VECTOR) {
      let sum = f32x4.splat(0);
      for (let at = x + row * stride + channel; at < end; at += stride) sum = f32x4.add(sum, v128.load(at));
      addTo(sums + channel, sum);
    }
  }
}

export function channelMoments(means: usize, variances: usize, x: usize, rows: usize, channels: usize): void {
  const stride = channels * FLOAT;
  channelSum(means, x, rows, channels);
  scaleAll(means, channels, 1 / <f32>rows);
  memory.fill(variances, 0, stride);
  for (let row: usize = 0; row < rows; row += ROW_BLOCK) {
    const end = x + min(row + ROW_BLOCK, rows) * stride;
    for (let channel: usize = 0; channel < stride; channel += VECTOR) {
      const mean = v128.load(means + channel);
      let sum = f32x4.splat(0);
      for (let at = x + row * stride + channel; at < end; at += stride) {
        const centred = f32x4.sub(v128.load(at), mean);
        sum = addProduct(sum, centred, centred);
      }
      addTo(variances + channel, sum);
    }
  }
  scaleAll(variances, channels, 1 / <f32>rows);
}

/** y = max(floor, (x − mean) · factor + shift) */
export function normalise(
  y: usize,
  x: usize,
  means: usize,
  factors: usize,
  shifts: usize,
  rows: usize,
  channels: usize,
  floor: f32,
): void {
  const stride = channels * FLOAT;
  for (let row: usize = 0; row < rows * stride; row += stride) {
    for (let channel: usize = 0; channel < stride; channel += VECTOR) {
      const centred = f32x4.sub(v128.load(x + row + channel), v128.load(means + channel));
      const shifted = addProduct(v128.load(shifts + channel), centred, v128.load(factors + channel));
      v128.store(y + row + channel, f32x4.pmax(shifted, f32x4.splat(floor)));
    }
  }
}

/** Σ dy · (x − mean) in each channel. */
export function channelCovariance(
  sums: usize,
  dy: usize,
  x: usize,
  means: usize,
  rows: usize,
  channels: usize,
): void {
  const stride = channels * FLOAT;
  memory.fill(sums, 0, stride);
  for (let row: usize = 0; row < rows; row += ROW_BLOCK) {
    const end = min(row + ROW_BLOCK, rows) * stride;
    for (let channel: usize = 0; channel < stride; channel += VECTOR) {
      const mean = v128.load(means + channel);
      let sum = f32x4.splat(0);
      for (let at = row * stride + channel; at < end; at += stride) {
        sum = addProduct(sum, v128.load(dy + at), f32x4.sub(v128.load(x + at), mean));
      }
      addTo(sums + channel, sum);
    }
  }
}
