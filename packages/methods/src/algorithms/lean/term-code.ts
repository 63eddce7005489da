// Entropy coding of a rank-one term. An entry of a factor is coded as "is it 0", its sign, and its magnitude in
// unary. The coder's contexts are whether earlier terms used that row or column, and two earlier entries of the
// same factor, such as the pixels to the left and above.

import { power } from '@tabflock/core';
import type { BitCoder } from './bit-coders.ts';
import type { Matrix, Term } from './matrices.ts';

export const LARGEST_ENTRY = 127;

const SIZE_BITS = 9;
/** Eight to each doubling, from 2⁻⁴⁷ to nearly 2¹⁷. */
const SIZES = Float64Array.from(
  { length: 1 << SIZE_BITS },
  (_, code) => ((8 + (code & 7)) * power(2, code >>> 3)) / power(2, 50),
);

export function nearestSize(wanted: number): number {
  let code = 0;
  while (code < SIZES.length - 1 && !(2 * wanted <= SIZES[code] + SIZES[code + 1])) code++;
  return SIZES[code];
}

const LAG_BITS = 7;
/** Below this, naming the lags and learning their contexts costs more than they save. */
const MIN_CORRELATION = 0.25;

const FACTOR_KINDS = 8;
const [ZERO, SIGN, MAGNITUDE, PER_KIND] = [0, 12, 16, 48];
const [MORE, HAS_LAGS, NUMBER] = [0, 1, 2].map((index) => FACTOR_KINDS * PER_KIND + index);
const [MATRIX_DIGITS, SIZE_DIGITS, LAG_DIGITS] = [0, 1, 2].map((index) => NUMBER + 32 * index);
/** A code with contexts of its own numbers them from here. */
export const CONTEXTS = NUMBER + 3 * 32;

function codeNumber(coder: BitCoder, firstContext: number, bits: number, value: number): number {
  let result = 0;
  for (let digit = bits - 1; digit >= 0; digit--) {
    result |= Number(coder.bit(firstContext + digit, ((value >>> digit) & 1) === 1)) << digit;
  }
  return result;
}

export function codeSize(coder: BitCoder, size = 0): number {
  return SIZES[codeNumber(coder, SIZE_DIGITS, SIZE_BITS, SIZES.indexOf(size))];
}

/** Before each term: the index of its matrix, or −1 after the last. */
export function codeMatrixIndex(coder: BitCoder, count: number, index = -1): number {
  return coder.bit(MORE, index >= 0)
    ? codeNumber(coder, MATRIX_DIGITS, 32 - Math.clz32(count - 1), index)
    : -1;
}

/** The two distances at which a factor is most like itself, if it is at any. */
function bestLags(entries: Int8Array): number[] {
  const sums = new Int32Array(Math.min(1 << LAG_BITS, entries.length >>> 3));
  for (let i = 0; i < entries.length; i++) {
    const entry = entries[i];
    const lags = entry === 0 ? 0 : Math.min(sums.length, i + 1);
    for (let lag = 0; lag < lags; lag++) sums[lag] += entry * entries[i - lag];
  }
  const overlaps = Array.from(sums, (overlap, lag) => ({ lag, overlap }));
  const best = overlaps.slice(1).sort((a, b) => b.overlap - a.overlap);
  const worthIt = best.length >= 2 && best[0].overlap > MIN_CORRELATION * overlaps[0].overlap;
  return worthIt ? [best[0].lag, best[1].lag] : [];
}

function codeLags(coder: BitCoder, lags: number[]): number[] {
  if (!coder.bit(HAS_LAGS, lags.length > 0)) return [];
  return [0, 1].map((index) => 1 + codeNumber(coder, LAG_DIGITS, LAG_BITS, (lags[index] ?? 1) - 1));
}

/** Fills `entries` in when reading. `used` is the sum of the magnitudes of earlier terms at each entry. */
function codeFactor(
  coder: BitCoder,
  entries: Int8Array,
  used: Uint32Array,
  lags: number[],
  fineness: number,
): void {
  const base = (fineness + (lags.length > 0 ? FACTOR_KINDS / 2 : 0)) * PER_KIND;
  let meanUse = 0;
  for (let i = 0; i < used.length; i++) meanUse += used[i];
  meanUse /= used.length;
  const [near = entries.length, far = entries.length] = lags;
  for (let i = 0; i < entries.length; i++) {
    const hint = (i >= near ? entries[i - near] : 0) + (i >= far ? entries[i - far] : 0);
    const strength = Math.min(3, Math.abs(hint));
    const activity = used[i] > meanUse ? 2 : Number(3 * used[i] >= meanUse);
    const entry = entries[i];
    if (coder.bit(base + ZERO + 3 * strength + activity, entry === 0)) continue;
    const follows = coder.bit(base + SIGN + strength, entry < 0 === hint < 0);
    const contexts = base + MAGNITUDE + 8 * (follows && strength > 1 ? strength : activity >>> 1);
    let magnitude = 1;
    while (
      magnitude < LARGEST_ENTRY &&
      coder.bit(contexts + Math.min(7, magnitude - 1), Math.abs(entry) > magnitude)
    ) {
      magnitude++;
    }
    entries[i] = follows === hint < 0 ? -magnitude : magnitude;
  }
}

/** The terms of one matrix in one code, and what they tell about the next. */
export class TermCode {
  readonly terms: Term[] = [];
  private lags?: number[];
  private readonly used: Record<'left' | 'right', Uint32Array>;

  constructor(readonly matrix: Matrix) {
    this.used = { left: new Uint32Array(matrix.rows), right: new Uint32Array(matrix.columns) };
  }

  /** Puts `given` through the coder and leaves it at that, to learn its cost. */
  price(coder: BitCoder, given: Term): void {
    this.code(coder, given);
  }

  /** Writes `given`, or reads a term where none is given. */
  add(coder: BitCoder, given?: Term): void {
    const { term, lags } = this.code(coder, given);
    this.terms.push(term);
    this.lags = lags;
    for (const side of ['left', 'right'] as const) {
      const [entries, used] = [term[side], this.used[side]];
      for (let i = 0; i < used.length; i++) used[i] += Math.abs(entries[i]);
    }
  }

  private code(coder: BitCoder, given?: Term): { term: Term; lags: number[] } {
    const { rows, columns } = this.matrix;
    const { left = new Int8Array(rows), right = new Int8Array(columns) } = given ?? {};
    const lags = this.lags ?? codeLags(coder, given ? bestLags(left) : []);
    const size = codeSize(coder, given?.size);
    // The shorter factor has the larger entries.
    const fineness = ({ length }: Int8Array): number =>
      Math.min(3, 31 - Math.clz32((rows + columns) / length));
    codeFactor(coder, left, this.used.left, lags, fineness(left));
    codeFactor(coder, right, this.used.right, [], fineness(right));
    return { term: { size, left, right }, lags };
  }
}
