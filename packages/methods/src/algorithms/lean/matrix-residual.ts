// What remains to be coded of one matrix, and its best quantised rank-one term, by power iteration. Terms inside the
// bases are sought in the core, which is the matrix in those bases and far smaller than the matrix itself.

import { addScaled, scale } from '@tabflock/core';
import type { MatrixPlace, Slab } from '@tabflock/kernels/slab';
import { largestMagnitude } from '../../stages/signs.ts';
import { type Basis, type Factor, remainderOf } from './basis.ts';
import { longestRow } from './best-term.ts';
import { toFrequencies } from './cosine-grid.ts';
import { addTerms, energyOf, type Side, sumOfMagnitudes, type Term } from './matrices.ts';
import { LARGEST_ENTRY, nearestSize } from './term-code.ts';

export interface Candidate {
  term: Term<Factor>;
  /** Its factors as vectors: over the core if it is inside the bases, and otherwise over the matrix. */
  vectors: Term<Float32Array>;
  isInside: boolean;
  /** By how much it lowers the squared error. */
  gain: number;
}

type Quantiser = (
  side: Side,
  vector: Float32Array,
  coarseness: number,
) => { factor: Factor; values: Float32Array };

/** The quantisation step of a unit vector times √(rows + columns), and the steps of power iteration. */
const SEARCH = { inside: { coarseness: 1.1, steps: 6 }, outside: { coarseness: 1.25, steps: 3 } };
/** Offsets below one half give a dead zone, so that more entries become 0, which is the cheapest to code. */
const ROUND_UP = { coefficients: 0.4, remainder: 0.36 };

const toUnit = (vector: Float32Array): Float32Array => scale(vector, 1 / (Math.sqrt(energyOf(vector)) || 1));

/** `coarseness` is the step for a unit vector. It is changed so that the largest entry is neither 0 nor too large. */
function stepFor(vector: Float32Array, coarseness: number, largest = largestMagnitude(vector)): number {
  return Math.max(Math.min(coarseness * Math.sqrt(energyOf(vector)), largest), largest / LARGEST_ENTRY);
}

function roundTo(values: Float32Array, step: number, offset: number): Int8Array {
  const entries = new Int8Array(values.length);
  for (let i = 0; i < values.length && step > 0; i++) {
    const magnitude = Math.min(LARGEST_ENTRY, Math.floor(Math.abs(values[i]) / step + offset));
    entries[i] = values[i] < 0 ? -magnitude : magnitude;
  }
  return entries;
}

const quantiseInside: Quantiser = (_, vector, coarseness) => {
  const coefficients = roundTo(vector, stepFor(vector, coarseness), ROUND_UP.coefficients);
  return { factor: { coefficients }, values: new Float32Array(coefficients) };
};

export class MatrixResidual {
  private readonly places: Record<Side, MatrixPlace>;
  private readonly core?: MatrixPlace;
  /** Terms that have been taken from the core, but not yet from the matrix. */
  private pending: Term<Float32Array>[] = [];

  constructor(
    private readonly slab: Slab,
    private readonly matrix: MatrixPlace,
    private readonly bases: Record<Side, Basis>,
  ) {
    const left = slab.append(bases.left.vectors, matrix.rows);
    const right = slab.append(bases.right.vectors, matrix.columns);
    this.places = { left, right };
    if (left.rows === 0 || right.rows === 0) return;
    const core = new Float32Array(left.rows * right.rows);
    for (let j = 0; j < right.rows; j++) {
      const column = slab.times(left, slab.times(matrix, slab.row(right, j)));
      for (let i = 0; i < left.rows; i++) core[i * right.rows + j] = column[i];
    }
    this.core = slab.append(core, right.rows);
  }

  get hasCore(): boolean {
    return this.core !== undefined;
  }

  /** The gain is 0 if nothing is left. */
  bestTerm(isInside: boolean): Candidate {
    if (isInside && this.core) return { ...this.fit(this.core, quantiseInside, SEARCH.inside), isInside };
    const { slab, places } = this;
    const terms = this.pending.splice(0).map(({ size, left, right }) => ({
      size,
      left: slab.transposeTimes(places.left, left),
      right: slab.transposeTimes(places.right, right),
    }));
    if (terms.length > 0) addTerms(slab, this.matrix, terms, -1);
    return { ...this.fit(this.matrix, this.quantise, SEARCH.outside), isInside: false };
  }

  subtract({ vectors, isInside }: Candidate): void {
    const { slab, places, core } = this;
    if (isInside) this.pending.push(vectors);
    else addTerms(slab, this.matrix, [vectors], -1);
    if (!core) return;
    const inCore = (side: Side): Float32Array =>
      isInside ? vectors[side] : slab.times(places[side], vectors[side]);
    addTerms(slab, core, [{ size: vectors.size, left: inCore('left'), right: inCore('right') }], -1);
  }

  private fit(
    place: MatrixPlace,
    quantise: Quantiser,
    { coarseness, steps }: typeof SEARCH.inside,
  ): Omit<Candidate, 'isInside'> {
    const { slab } = this;
    // One step for both factors wastes the least.
    const unitStep = coarseness / Math.sqrt(place.rows + place.columns);
    let guess = toUnit(longestRow(slab, place));
    for (let step = 1; step < steps; step++)
      guess = toUnit(slab.transposeTimes(place, toUnit(slab.times(place, guess))));
    const left = quantise('left', slab.times(place, guess), unitStep);
    const product = slab.transposeTimes(place, left.values);
    const right = quantise('right', product, unitStep);
    let overlap = 0;
    for (let c = 0; c < product.length; c++) overlap += product[c] * right.values[c];
    const energy = energyOf(left.values) * energyOf(right.values);
    const size = nearestSize(energy > 0 ? overlap / energy : 0);
    return {
      term: { size, left: left.factor, right: right.factor },
      vectors: { size, left: left.values, right: right.values },
      gain: Math.max(0, size * (2 * overlap - size * energy)),
    };
  }

  private readonly quantise: Quantiser = (side, vector, coarseness) => {
    const [{ slab }, basis, place] = [this, this.bases[side], this.places[side]];
    const inside = slab.times(place, vector);
    const step = stepFor(vector, coarseness, Math.max(largestMagnitude(inside), largestMagnitude(vector)));
    const coefficients = roundTo(inside, step, ROUND_UP.coefficients);
    const values = slab.transposeTimes(place, coefficients);
    const outside = vector.slice();
    addScaled(outside, values, -step);
    const frequencies = basis.grid && toFrequencies(outside, basis.grid);
    // At equal energy, the smaller sum is the cheaper to code.
    const inFrequencies = frequencies && sumOfMagnitudes(frequencies) < sumOfMagnitudes(outside);
    const remainder = roundTo(inFrequencies ? frequencies : outside, step, ROUND_UP.remainder);
    if (remainder.every((entry) => entry === 0)) return { factor: { coefficients }, values };
    const factor = { coefficients, remainder, inFrequencies };
    addScaled(values, remainderOf(basis, factor), 1);
    return { factor, values };
  };
}
