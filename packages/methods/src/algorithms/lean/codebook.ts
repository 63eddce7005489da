// What the coordinator and every client have learnt from the server steps so far. It costs nothing to send, as it
// follows from the steps themselves.

import { type ByteReader, type ByteWriter, WireError } from '@tabflock/core';
import { total } from '../../stages/weighting.ts';
import { type Basis, emptyBasis, type Factor, learn, rankOf } from './basis.ts';
import { gridOf } from './cosine-grid.ts';
import { BASIS_CONTEXTS } from './factor-code.ts';
import { energyOf, type Matrix, type Side, type Term } from './matrices.ts';

/** It is never written to. */
export interface Codebook {
  /** For each matrix. */
  bases: Record<Side, Basis>[];
  /** What the arithmetic coder starts from. */
  counts: Uint16Array;
}

export function emptyCodebook(matrices: Matrix[]): Codebook {
  return {
    bases: matrices.map(({ rows, columns }, index) => ({
      // A matrix's inputs may be a grey or a colour picture, or the channels of the layer before.
      left: emptyBasis(rows, gridOf(rows, index === 0 ? [1, 3] : [matrices[index - 1].columns])),
      right: emptyBasis(columns),
    })),
    counts: new Uint16Array(2 * BASIS_CONTEXTS),
  };
}

/** A code's terms, listed by matrix, and its coder's counts at the end. */
export interface Coded {
  terms: Term<Factor>[][];
  counts: Uint16Array;
}

const DIRECTIONS = { least: 16, most: 128 };

/** The directions that a basis keeps: a third of those there are, within bounds. */
const capacityOf = ({ profile: { length } }: Basis): number =>
  Math.min(DIRECTIONS.most, length, Math.max(DIRECTIONS.least, Math.ceil(length / 3)));

function mapBases(
  book: Codebook,
  change: (basis: Basis, side: Side, index: number) => Basis,
): Codebook['bases'] {
  return book.bases.map(({ left, right }, index) => ({
    left: change(left, 'left', index),
    right: change(right, 'right', index),
  }));
}

/** The codebook after a step. */
export function learnFrom(book: Codebook, { terms, counts }: Coded): Codebook {
  return {
    counts,
    bases: mapBases(book, (basis, side, index) => {
      const factors = terms[index].map((term) => term[side]);
      return learn(
        basis,
        factors,
        factors.map(() => 1),
        capacityOf(basis),
      );
    }),
  };
}

const energyIn = ({ remainder, coefficients }: Factor): number => energyOf(remainder ?? coefficients);

/** The codebook after a keyframe, whose terms are in no basis. The larger a term, the more it counts. */
export function learnAfresh(empty: Codebook, { terms, counts }: Coded): Codebook {
  return {
    counts,
    bases: mapBases(empty, (basis, side, index) => {
      const leading = terms[index].slice(0, capacityOf(basis));
      const sizes = leading.map(
        ({ size, left, right }) => size * Math.sqrt(energyIn(left) * energyIn(right)),
      );
      const mean = total(sizes) / sizes.length || 1;
      return learn(
        basis,
        leading.map((term) => term[side]),
        sizes.map((size) => size / mean),
        capacityOf(basis),
      );
    }),
  };
}

export function writeCodebook(out: ByteWriter, { bases, counts }: Codebook): void {
  for (const count of counts) out.varint(count);
  for (const basis of bases.flatMap(({ left, right }) => [left, right])) {
    out
      .varint(rankOf(basis))
      .floats(basis.vectors)
      .floats(basis.moments)
      .floats(basis.profile)
      .floats(basis.spectrum);
  }
}

export function readCodebook(from: ByteReader, matrices: Matrix[]): Codebook {
  const empty = emptyCodebook(matrices);
  const counts = empty.counts.map(() => from.varint());
  const bases = mapBases(empty, (basis): Basis => {
    const [rank, { length }] = [from.varint(), basis.profile];
    if (rank > capacityOf(basis)) throw new WireError(`a basis has ${rank} directions, which is too many`);
    const sizes = [rank * length, rank * rank, length, basis.spectrum.length];
    const [vectors, moments, profile, spectrum] = sizes.map((count) => from.floats(count).slice());
    return { ...basis, vectors, moments, profile, spectrum };
  });
  return { bases, counts };
}
