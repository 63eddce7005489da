// Sign quantisation: one bit for each value, and one scale for each part of the model.

import type { Quota } from '@tabflock/core';
import {
  type ByteReader,
  type ByteWriter,
  readPositions,
  type Update,
  WireError,
  writePositions,
} from '@tabflock/core';
import { countWithin } from './quotas.ts';

export type Part = Pick<Quota, 'start' | 'end'>;

/** Far above any update that trains, and low enough that no sum of such values overflows. */
const MAX_SIZE = 2 ** 64;

export function writeSizes(out: ByteWriter, sizes: number[]): void {
  for (const size of sizes) out.float(Math.min(size, MAX_SIZE));
}

export function readSizes(from: ByteReader, count: number): number[] {
  return Array.from({ length: count }, () => {
    const size = from.float();
    if (size < 0 || size > MAX_SIZE) throw new WireError(`a size of ${size} is out of range`);
    return size;
  });
}

/** One bit each, lowest bit first, and 1 for plus. */
export function writeSigns(out: ByteWriter, count: number, isPlus: (index: number) => boolean): void {
  const bits = out.reserve(Math.ceil(count / 8));
  for (let i = 0; i < count; i++) bits[i >>> 3] |= Number(isPlus(i)) << (i & 7);
}

export function readSigns(from: ByteReader, count: number): Uint8Array {
  return from.bytes(Math.ceil(count / 8));
}

/** +1 or −1. */
export function signAt(signs: Uint8Array, index: number): number {
  return (((signs[index >>> 3] >>> (index & 7)) & 1) << 1) - 1;
}

export function largestMagnitude(values: Float32Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** Positions, the sign of the value at each, and the size for each part. */
export function writeSparseSigns(
  out: ByteWriter,
  values: Float32Array,
  positions: Uint32Array,
  sizes: number[],
): void {
  writePositions(out, positions, values.length);
  writeSigns(out, positions.length, (i) => values[positions[i]] > 0);
  writeSizes(out, sizes);
}

/** `parts` are consecutive and cover the vector. */
export function readSparseSigns(from: ByteReader, parts: Part[]): Update & { positions: Uint32Array } {
  const positions = readPositions(from, parts[parts.length - 1].end);
  const signs = readSigns(from, positions.length);
  const sizes = readSizes(from, parts.length);
  return {
    positions,
    addTo(sum, weight) {
      let at = 0;
      parts.forEach((part, index) => {
        const size = weight * sizes[index];
        for (const end = at + countWithin(positions, part); at < end; at++) {
          sum[positions[at]] += size * signAt(signs, at);
        }
      });
    },
  };
}
