// Matching pursuit over the model's matrices, with terms coded in a codebook's bases. Each matrix offers a cheap
// term inside its bases and a dear one that leaves them, and the one that gains the most for its bits is taken.
//
// Code: one arithmetic code, with the index of a matrix, a size and two factors for each term.

import { type Update, WireError } from '@tabflock/core';
import { Slab } from '@tabflock/kernels/slab';
import { total } from '../../stages/weighting.ts';
import { type Basis, expand, type Factor } from './basis.ts';
import { type BitCoder, BitDecoder, BitEncoder, BitMeter } from './bit-coders.ts';
import type { Codebook, Coded } from './codebook.ts';
import { FactorCode } from './factor-code.ts';
import { addTerms, linesOf, type Matrix, type Side, sumOfMagnitudes, type Term } from './matrices.ts';
import { type Candidate, MatrixResidual } from './matrix-residual.ts';
import { codeMatrixIndex, codeSize } from './term-code.ts';

/** The terms of one matrix in one code. */
class MatrixCode {
  readonly terms: Term<Factor>[] = [];
  private sides?: Record<Side, FactorCode>;

  constructor(
    readonly matrix: Matrix,
    readonly bases: Record<Side, Basis>,
  ) {}

  /** Writes or prices `given`, or reads a term where none is given. */
  code(coder: BitCoder, given?: Term<Factor>): Term<Factor> {
    this.sides ??= { left: new FactorCode(this.bases.left), right: new FactorCode(this.bases.right) };
    const size = codeSize(coder, given?.size);
    const left = this.sides.left.code(coder, 0, given?.left);
    return { size, left, right: this.sides.right.code(coder, left.remainder ? 2 : 1, given?.right) };
  }

  add(coder: BitCoder, given?: Term<Factor>): void {
    const term = this.code(coder, given);
    this.terms.push(term);
    this.sides?.left.note(term.left);
    this.sides?.right.note(term.right);
  }

  expanded(): Term<Float32Array>[] {
    const { bases } = this;
    return this.terms.map(({ size, left, right }) => ({
      size,
      left: expand(bases.left, left),
      right: expand(bases.right, right),
    }));
  }
}

export interface Limits {
  bits: number;
  /** For each matrix. Terms of zeros cost almost no bits, so their number needs a limit of its own. */
  terms: number;
  /** The squared error that is good enough. */
  error?: number;
}

/** A smaller model's budget would save less than the messages around a code cost. */
const MIN_LINES = 1000;

/** For a budget in bits for each row and each column of the matrices. */
export function limitsOf(matrices: Matrix[], bitsPerLine: number): Limits {
  // Never more than the values themselves would take.
  const dense = 32 * total(matrices.map(({ rows, columns }) => rows * columns));
  return {
    bits: Math.min(bitsPerLine * Math.max(MIN_LINES, linesOf(matrices)), dense),
    terms: 16 + Math.ceil(16 * bitsPerLine),
  };
}

/** A term that leaves the bases counts for more than its gain, since it extends them. */
const EXTENSION_BONUS = 1.5;

interface Offer {
  index: number;
  isInside: boolean;
  /** Gain for a bit. It seldom rises, so an old value will do until it is the highest. */
  worth: number;
  /** Unless the matrix has changed since. */
  best?: Candidate & { bits: number };
}

const codesOf = (matrices: Matrix[], { bases }: Codebook): MatrixCode[] =>
  matrices.map((matrix, index) => new MatrixCode(matrix, bases[index]));

/** `error` is the squared error that remains. */
export function encodeTerms(
  values: Float32Array,
  matrices: Matrix[],
  book: Codebook,
  limits: Limits,
): { code: Uint8Array; error: number } {
  const slab = new Slab(values);
  const residuals = matrices.map((matrix, index) => new MatrixResidual(slab, matrix, book.bases[index]));
  const encoder = new BitEncoder(book.counts);
  const codes = codesOf(matrices, book);
  const offers = residuals.flatMap(({ hasCore }, index) =>
    (hasCore ? [true, false] : [false]).map(
      (isInside): Offer => ({ index, isInside, worth: Number.POSITIVE_INFINITY }),
    ),
  );
  const renew = (offer: Offer): void => {
    const code = codes[offer.index];
    const candidate = residuals[offer.index].bestTerm(offer.isInside);
    const meter = new BitMeter(encoder);
    code.code(meter, candidate.term);
    offer.best = { ...candidate, bits: meter.bits };
    offer.worth =
      code.terms.length < limits.terms
        ? ((offer.isInside ? 1 : EXTENSION_BONUS) * candidate.gain) / meter.bits
        : 0;
  };
  let error = total(matrices.map((matrix) => sumOfMagnitudes(slab.times(matrix))));
  for (let turn = 0; offers.length > 0 && error > (limits.error ?? 0); ) {
    const offer = offers.reduce((first, next) => (next.worth > first.worth ? next : first));
    const { index, worth, best } = offer;
    if (!(worth > 0)) break;
    if (!best) {
      renew(offer);
      continue;
    }
    if (turn++ > 0 && 8 * encoder.length + best.bits / 2 > limits.bits) break;
    codeMatrixIndex(encoder, codes.length, index);
    codes[index].add(encoder, best.term);
    residuals[index].subtract(best);
    error -= best.gain;
    for (const other of offers) if (other.index === index) other.best = undefined;
  }
  codeMatrixIndex(encoder, codes.length);
  return { code: encoder.finish(), error };
}

export type DecodedTerms = Coded & Update;

export function decodeTerms(
  code: Uint8Array,
  matrices: Matrix[],
  book: Codebook,
  maxTerms: number,
): DecodedTerms {
  const decoder = new BitDecoder(book.counts, code);
  const codes = codesOf(matrices, book);
  for (;;) {
    const index = codeMatrixIndex(decoder, codes.length);
    if (index < 0) break;
    if (index >= codes.length) throw new WireError(`a term is for matrix ${index} of ${codes.length}`);
    if (codes[index].terms.length >= maxTerms) throw new WireError(`a matrix has over ${maxTerms} terms`);
    codes[index].add(decoder);
  }
  decoder.end();
  return {
    terms: codes.map(({ terms }) => terms),
    counts: decoder.counts,
    addTo(sum, weight) {
      const slab = new Slab(sum);
      for (const each of codes)
        if (each.terms.length > 0) addTerms(slab, each.matrix, each.expanded(), weight);
      slab.copyTo(sum);
    },
  };
}
