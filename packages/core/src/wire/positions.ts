// A set of positions below a known size, as a bitmap or as Rice-coded gaps, whichever is shorter.

import { WireError } from '../errors.ts';
import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';

const BITMAP = 255;
// A remainder then fits in one 32-bit read at any bit offset.
const MAX_RICE_BITS = 24;

function riceBitCount(positions: Uint32Array, width: number): number {
  let bits = positions.length * (width + 1);
  for (let i = 0, next = 0; i < positions.length; next = positions[i++] + 1) {
    bits += (positions[i] - next) >>> width;
  }
  return bits;
}

/** The best width lies next to log2 of the mean gap. */
function bestRiceCode(positions: Uint32Array): { width: number; bytes: number } {
  const meanGap = (positions[positions.length - 1] + 1) / positions.length;
  const upper = Math.min(MAX_RICE_BITS, 31 - Math.clz32(meanGap));
  const [width, bits] = [upper, Math.max(0, upper - 1)]
    .map((candidate) => [candidate, riceBitCount(positions, candidate)])
    .reduce((best, other) => (other[1] < best[1] ? other : best));
  return { width, bytes: Math.ceil(bits / 8) };
}

/** `positions` must ascend and stay below `size`. */
export function writePositions(out: ByteWriter, positions: Uint32Array, size: number): void {
  out.varint(positions.length);
  if (positions.length === 0 || positions.length === size) return;
  const { width, bytes } = bestRiceCode(positions);
  if (bytes + 4 >= Math.ceil(size / 8)) {
    const bitmap = out.byte(BITMAP).reserve(Math.ceil(size / 8));
    for (let i = 0; i < positions.length; i++) bitmap[positions[i] >>> 3] |= 1 << (positions[i] & 7);
    return;
  }
  const code = out.byte(width).varint(bytes).reserve(bytes);
  for (let i = 0, next = 0, bit = 0; i < positions.length; next = positions[i++] + 1) {
    const gap = positions[i] - next;
    // The quotient as that many zeros and a one, then the remainder, lowest bit first.
    bit += gap >>> width;
    let word = (((gap & ((1 << width) - 1)) << 1) | 1) << (bit & 7);
    for (let at = bit >>> 3; word !== 0; word >>>= 8) code[at++] |= word;
    bit += width + 1;
  }
}

function readBitmap(bitmap: Uint8Array, positions: Uint32Array): void {
  let found = 0;
  for (let at = 0; at < bitmap.length; at++) {
    for (let rest = bitmap[at]; rest !== 0; rest &= rest - 1) {
      positions[found++] = at * 8 + 31 - Math.clz32(rest & -rest);
    }
  }
  if (found !== positions.length) {
    throw new WireError(`a bitmap marks ${found} positions where ${positions.length} were announced`);
  }
}

/** Returns the last position, which may be too large for `positions` to hold. */
function readRice(code: Uint8Array, width: number, positions: Uint32Array): number {
  // Padding lets every read take 32 bits.
  const padded = new Uint8Array(code.length + 8);
  padded.set(code);
  const view = new DataView(padded.buffer);
  const end = code.length * 8;
  const mask = (1 << width) - 1;
  let bit = 0;
  let position = -1;
  for (let i = 0; i < positions.length; i++) {
    const from = bit;
    let word = view.getInt32(bit >>> 3, true) >> (bit & 7);
    while (word === 0) {
      bit += 24;
      if (bit >= end) throw new WireError('a list of positions is cut short');
      word = view.getInt32(bit >>> 3, true) >> (bit & 7);
    }
    bit += 32 - Math.clz32(word & -word);
    position += (bit - from - 1) * (mask + 1) + ((view.getInt32(bit >>> 3, true) >> (bit & 7)) & mask) + 1;
    bit += width;
    positions[i] = position;
  }
  if (Math.ceil(bit / 8) !== code.length) throw new WireError('a list of positions has the wrong length');
  return position;
}

export function readPositions(from: ByteReader, size: number): Uint32Array {
  const count = from.varint();
  if (count > size) throw new WireError(`${count} positions were announced where there are only ${size}`);
  const positions = new Uint32Array(count);
  if (count === size) return positions.map((_, index) => index);
  if (count === 0) return positions;
  const coding = from.byte();
  let last: number;
  if (coding === BITMAP) {
    readBitmap(from.bytes(Math.ceil(size / 8)), positions);
    last = positions[count - 1];
  } else if (coding <= MAX_RICE_BITS) {
    last = readRice(from.block(), coding, positions);
  } else {
    throw new WireError(`position coding ${coding} is unknown`);
  }
  if (last >= size) throw new WireError(`position ${last} is past the end, ${size}`);
  return positions;
}
