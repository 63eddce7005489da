// A quantised rank-one approximation of a matrix: its leading singular vectors, by power iteration.

import type { MatrixPlace, Slab } from '@tabflock/kernels/slab';
import { largestMagnitude } from '../../stages/signs.ts';
import { energyOf, type Matrix, type Term } from './matrices.ts';
import { LARGEST_ENTRY, nearestSize } from './term-code.ts';

const POWER_STEPS = 2;
/** The quantisation step of a unit vector, times √(rows + columns). One step for both factors wastes the least. */
const COARSENESS = 1.6;
/**
 * The rounding offset. Below one half it gives a dead zone, so that more entries become 0, which is the
 * cheapest to code.
 */
const ROUND_UP = 0.4;

export interface Candidate {
  term: Term;
  /** By how much it lowers the squared error. */
  gain: number;
}

function quantise(vector: Float32Array, { rows, columns }: Matrix): Int8Array {
  const largest = largestMagnitude(vector);
  const wanted = COARSENESS * Math.sqrt(energyOf(vector) / (rows + columns));
  const step = Math.max(Math.min(wanted, largest), largest / LARGEST_ENTRY);
  const entries = new Int8Array(vector.length);
  for (let i = 0; i < vector.length && step > 0; i++) {
    entries[i] = Math.sign(vector[i]) * Math.floor(Math.abs(vector[i]) / step + ROUND_UP);
  }
  return entries;
}

/** A first guess at the right factor. */
export function longestRow(slab: Slab, matrix: MatrixPlace): Float32Array {
  const energies = slab.times(matrix);
  return slab.row(matrix, Math.max(0, energies.indexOf(largestMagnitude(energies))));
}

/** The best rank-one term for the residual in `slab`. Its gain is 0 if the residual is 0. */
export function bestTerm(slab: Slab, matrix: Matrix): Candidate {
  let product = longestRow(slab, matrix);
  let left: Int8Array = new Int8Array(0);
  for (let step = 0; step < POWER_STEPS; step++) {
    left = quantise(slab.times(matrix, product), matrix);
    product = slab.transposeTimes(matrix, left);
  }
  const right = quantise(product, matrix);
  const overlap = product.reduce((sum, value, c) => sum + value * right[c], 0);
  const energy = energyOf(left) * energyOf(right);
  const size = nearestSize(energy > 0 ? overlap / energy : 0);
  return { term: { size, left, right }, gain: Math.max(0, size * (2 * overlap - size * energy)) };
}
