// A mask as one bit for each masked weight, lowest bit first. A 1 stands for m = 1, and a 0 for m = 0 in a
// binary mask or m = −1 in a signed one.

import { bitsAt, unitAt } from '@tabflock/core';
import type { MaskBrief } from './brief.ts';
import { LEVELS, levelAt, type MaskedTensor } from './noise.ts';

/** P(m = 1), before it is clipped to [0, 1]. It makes the mean of n·m equal u wherever u is within reach. */
function chanceOfOne(ratio: number, { signed, stochastic }: MaskBrief): number {
  if (!stochastic) return Number(ratio > 0);
  return signed ? (ratio + 1) / 2 : ratio;
}

/** Sets one tensor's bits of `mask`, from the update u and the noise n. */
export function drawMask(
  mask: Uint8Array,
  { offset, size, firstBit }: MaskedTensor,
  { update, noise, key, brief }: { update: Float32Array; noise: Float32Array; key: number; brief: MaskBrief },
): void {
  for (let at = offset, bit = firstBit; at < offset + size; at++, bit++) {
    const isOne = unitAt(key, at) < chanceOfOne(update[at] / noise[at], brief);
    mask[bit >>> 3] |= Number(isOne) << (bit & 7);
  }
}

const bitAt = (mask: Uint8Array, bit: number): number => (mask[bit >>> 3] >>> (bit & 7)) & 1;

/** The whole bytes among a tensor's bits, as a range of bits. Tensors need not start on a byte. */
function wholeBytes({ firstBit, size }: MaskedTensor): { from: number; to: number } {
  const from = Math.min(firstBit + size, (firstBit + 7) & ~7);
  return { from, to: Math.max(from, (firstBit + size) & ~7) };
}

/** weight · n · m for every level: first with a mask bit of 0, then with one of 1. */
export function termTable(levels: Float32Array, signed: boolean, weight: number): Float64Array {
  const terms = new Float64Array(2 * LEVELS);
  for (let level = 0; level < LEVELS; level++) {
    terms[level] = signed ? -weight * levels[level] : 0;
    terms[LEVELS + level] = weight * levels[level];
  }
  return terms;
}

/** sum += weight · n ⊙ m over one tensor. The mask bit is part of an index, so nothing branches on it. */
export function addMasked(
  sum: Float32Array,
  tensor: MaskedTensor,
  { mask, seed, terms }: { mask: Uint8Array; seed: number; terms: Float64Array },
): void {
  const shift = tensor.offset - tensor.firstBit;
  const { from, to } = wholeBytes(tensor);
  const addOne = (bit: number): void => {
    sum[shift + bit] += terms[(bitAt(mask, bit) << 8) | levelAt(seed, bit)];
  };
  for (let bit = tensor.firstBit; bit < from; bit++) addOne(bit);
  addBytes(sum.subarray(shift + from, shift + to), mask, from >>> 3, seed | 0, terms);
  for (let bit = to; bit < tensor.firstBit + tensor.size; bit++) addOne(bit);
}

/** The coordinator's hot loop: a byte of the mask and two hashes for eight weights. */
function addBytes(
  sum: Float32Array,
  mask: Uint8Array,
  first: number,
  seed: number,
  terms: Float64Array,
): void {
  for (let at = 0, byte = first; at < sum.length; at += 8, byte++) {
    const bits = mask[byte];
    const low = bitsAt(seed, 2 * byte);
    const high = bitsAt(seed, 2 * byte + 1);
    sum[at] += terms[((bits << 8) & 0x100) | (low & 0xff)];
    sum[at + 1] += terms[((bits << 7) & 0x100) | ((low >>> 8) & 0xff)];
    sum[at + 2] += terms[((bits << 6) & 0x100) | ((low >>> 16) & 0xff)];
    sum[at + 3] += terms[((bits << 5) & 0x100) | (low >>> 24)];
    sum[at + 4] += terms[((bits << 4) & 0x100) | (high & 0xff)];
    sum[at + 5] += terms[((bits << 3) & 0x100) | ((high >>> 8) & 0xff)];
    sum[at + 6] += terms[((bits << 2) & 0x100) | ((high >>> 16) & 0xff)];
    sum[at + 7] += terms[((bits << 1) & 0x100) | (high >>> 24)];
  }
}

const ONES_IN_BYTE = Uint8Array.from(
  { length: 256 },
  (_, byte) => byte.toString(2).replaceAll('0', '').length,
);

export function countOnes(mask: Uint8Array, tensor: MaskedTensor): number {
  const { from, to } = wholeBytes(tensor);
  let ones = 0;
  for (let bit = tensor.firstBit; bit < from; bit++) ones += bitAt(mask, bit);
  for (let byte = from >>> 3; byte < to >>> 3; byte++) ones += ONES_IN_BYTE[mask[byte]];
  for (let bit = to; bit < tensor.firstBit + tensor.size; bit++) ones += bitAt(mask, bit);
  return ones;
}
