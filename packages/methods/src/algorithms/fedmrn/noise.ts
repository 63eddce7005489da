// The noise G(seed). Each 32-bit hash gives four bytes, and each byte picks one of 256 equally likely levels.
// That needs only integer arithmetic and exactly rounded products, so every engine gets the same bits.
// No level is 0, so an update can always be divided by its noise.

import { bitsAt, type ClientRound, type Layout, streamKey } from '@tabflock/core';

export const NOISE_SHAPES = ['uniform', 'gaussian', 'two-point'] as const;
export type NoiseShape = (typeof NOISE_SHAPES)[number];
export const LEVELS = 256;

/** A tensor that travels as a mask. Its weights are bits `firstBit` onwards, of the mask and of the noise. */
export interface MaskedTensor {
  name: string;
  offset: number;
  size: number;
  firstBit: number;
}

/** Only kernels: the other tensors are few, and move on scales of their own. */
export function maskedTensors(layout: Layout): MaskedTensor[] {
  let bits = 0;
  return layout.tensors
    .filter(({ role }) => role === 'kernel')
    .map(({ name, offset, size }) => {
      bits += size;
      return { name, offset, size, firstBit: bits - size };
    });
}

export function noiseSeed(runSeed: number, { round, client }: Pick<ClientRound, 'round' | 'client'>): number {
  return streamKey(runSeed, 'noise', round, client);
}

/** Φ(x) by its power series, since engines round Math.exp differently. Exact to 1e-12 for |x| ≤ 3. */
function normalCdf(x: number): number {
  let sum = 0;
  for (let n = 0, term = x; n < 32; n++, term *= (-x * x) / (2 * n)) sum += term / (2 * n + 1);
  return 0.5 + 0.3989422804014327 * sum;
}

function normalQuantile(probability: number): number {
  let x = 0;
  for (let step = 1.5; step > 1e-8; step /= 2) x += normalCdf(x) < probability ? step : -step;
  return x;
}

const QUANTILES: Record<NoiseShape, (probability: number) => number> = {
  uniform: (probability) => 2 * probability - 1,
  gaussian: normalQuantile,
  'two-point': (probability) => (probability < 0.5 ? -1 : 1),
};

const unitLevels: Partial<Record<NoiseShape, Float32Array>> = {};

/** Level i is the distribution's quantile at (i + ½)/256. `scale` is the bound, or the Gaussian's σ. */
export function noiseLevels(shape: NoiseShape, scale: number): Float32Array {
  unitLevels[shape] ??= Float32Array.from({ length: LEVELS }, (_, i) => QUANTILES[shape]((i + 0.5) / LEVELS));
  return unitLevels[shape].map((level) => level * scale);
}

export function levelAt(seed: number, bit: number): number {
  return (bitsAt(seed, bit >>> 2) >>> ((bit & 3) * 8)) & 0xff;
}

/** The noise over all trainable weights. It is 0 exactly where a weight is not masked. */
export function noiseVector(
  layout: Layout,
  { noise, scales }: { noise: NoiseShape; scales: Float32Array },
  seed: number,
): Float32Array {
  const vector = new Float32Array(layout.trainable);
  maskedTensors(layout).forEach(({ offset, size, firstBit }, tensor) => {
    const levels = noiseLevels(noise, scales[tensor]);
    for (let i = 0; i < size; i++) vector[offset + i] = levels[levelAt(seed, firstBit + i)];
  });
  return vector;
}
