// One-bit quantisation after a randomised Hadamard transform.
// With R = H·D/√n, where H is the Hadamard matrix and D a diagonal of seeded signs, x is sent as sign(Rx)
// and a scale S, and read as S · Rᵀ · sign(Rx).
//
//   least error (DRIVE): S = ‖Rx‖₁ / n        unbiased (EDEN): S = ‖x‖² / ‖Rx‖₁
//
// Code, for each slice: its signs and S.

import { bitsAt, meanMagnitude } from '@tabflock/core';
import type { Codec } from '../../stages/codec.ts';
import { readSigns, readSizes, signAt, writeSigns, writeSizes } from '../../stages/signs.ts';

const MAX_PADDING = 1 / 32;

/** Slices whose lengths are powers of two. Padding the whole to one could nearly double the upload. */
export function slicesOf(size: number): { start: number; length: number }[] {
  const slices = [];
  for (let start = 0; start < size; ) {
    const rest = size - start;
    let below = 1;
    while (2 * below <= rest) below *= 2;
    const length = below < rest && 2 * below - rest <= MAX_PADDING * size ? 2 * below : below;
    slices.push({ start, length });
    start += length;
  }
  return slices;
}

/** The orthonormal fast Walsh–Hadamard transform, in place. It is its own inverse. */
export function hadamard(values: Float64Array): Float64Array {
  const { length } = values;
  for (let half = 1; half < length; half *= 2) {
    for (let first = 0; first < length; first += 2 * half) {
      for (let i = first; i < first + half; i++) {
        const other = values[i + half];
        values[i + half] = values[i] - other;
        values[i] += other;
      }
    }
  }
  const factor = 1 / Math.sqrt(length);
  for (let i = 0; i < length; i++) values[i] *= factor;
  return values;
}

const flipAt = (key: number, position: number): number => (bitsAt(key, position) >> 31) | 1;

export function rotatedCodec(size: number, unbiased: boolean): Codec {
  const slices = slicesOf(size);
  return {
    write(out, values, key) {
      for (const { start, length } of slices) {
        const rotated = new Float64Array(length);
        let energy = 0;
        for (let i = start; i < Math.min(size, start + length); i++) {
          rotated[i - start] = values[i] * flipAt(key, i);
          energy += values[i] * values[i];
        }
        const mean = meanMagnitude(hadamard(rotated));
        writeSigns(out, length, (i) => rotated[i] >= 0);
        writeSizes(out, [unbiased && mean > 0 ? energy / (mean * length) : mean]);
      }
    },
    read(from, key) {
      const codes = slices.map(({ length }) => ({
        signs: readSigns(from, length),
        size: readSizes(from, 1)[0],
      }));
      return {
        addTo(sum, weight) {
          slices.forEach(({ start, length }, index) => {
            const rotated = new Float64Array(length);
            for (let i = 0; i < length; i++) rotated[i] = signAt(codes[index].signs, i);
            hadamard(rotated);
            const factor = weight * codes[index].size;
            for (let i = start; i < Math.min(size, start + length); i++) {
              sum[i] += factor * flipAt(key, i) * rotated[i - start];
            }
          });
        },
      };
    },
  };
}
