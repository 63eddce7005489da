// A model carries its own mask: a kernel's weight is off exactly if none of its bits is set, and an active weight
// of 0 is stored as −0. So whoever has a version of the model has that version's mask, and cannot have another.

import { bitsOf, isStatistic, type Layout, largest, type TensorSlot } from '@tabflock/core';

/** One kernel's part of the trainable weights, and a flag for each of them. */
export interface MaskedLayer {
  slot: TensorSlot;
  weights: Float32Array;
  on: Uint8Array;
}

export const partOf = (values: Float32Array, { offset, size }: TensorSlot): Float32Array =>
  values.subarray(offset, offset + size);

export function flagsOf(weights: Float32Array): Uint8Array {
  const [bits, on] = [bitsOf(weights), new Uint8Array(weights.length)];
  for (let i = 0; i < on.length; i++) on[i] = Number(bits[i] !== 0);
  return on;
}

export function countOn(on: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < on.length; i++) count += on[i];
  return count;
}

/** Writes the mask into the weights: +0 where off, and −0 for an active 0. */
export function imprint({ weights, on }: Pick<MaskedLayer, 'weights' | 'on'>): void {
  for (let i = 0; i < on.length; i++) weights[i] = on[i] ? weights[i] || -0 : 0;
}

/** The ascending positions of all that is trained: active weights of kernels, and every other trainable weight. */
export function activeOf(layout: Layout, weights: Float32Array): Uint32Array {
  const [bits, active] = [bitsOf(weights), new Uint32Array(layout.trainable + 1)];
  let count = 0;
  for (const slot of layout.tensors.filter((tensor) => !isStatistic(tensor))) {
    const always = Number(slot.role !== 'kernel');
    for (let i = slot.offset; i < slot.offset + slot.size; i++) {
      active[count] = i;
      count += Number((bits[i] | always) !== 0);
    }
  }
  return active.subarray(0, count);
}

export function positionsWhere(on: Uint8Array, flag: 0 | 1): Uint32Array {
  const positions = new Uint32Array(on.length + 1);
  let count = 0;
  for (let i = 0; i < on.length; i++) {
    positions[count] = i;
    count += Number(on[i] === flag);
  }
  return positions.subarray(0, count);
}

/** The `count` positions with that flag whose values are largest in magnitude; of equals, the first. */
export function strongest(values: Float32Array, on: Uint8Array, flag: 0 | 1, count: number): Uint32Array {
  return largest(values, [{ start: 0, end: values.length, count }], positionsWhere(on, flag ? 0 : 1));
}

/** The `count` active positions of least magnitude; of equals, the first. */
export function weakest({ weights, on }: Pick<MaskedLayer, 'weights' | 'on'>, count: number): Uint32Array {
  const [bits, reversed] = [bitsOf(weights), new Float32Array(weights.length)];
  const keys = bitsOf(reversed);
  for (let i = 0; i < keys.length; i++) keys[i] = 0x7f7fffff - (bits[i] & 0x7fffffff);
  return strongest(reversed, on, 1, count);
}

export function setFlags(on: Uint8Array, positions: Iterable<number>, flag: 0 | 1): void {
  for (const position of positions) on[position] = flag;
}
