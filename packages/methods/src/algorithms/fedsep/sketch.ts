// From a short vector ω to weights θ and back, for a matrix S with a row for each value of ω:
//
//   decode: θ = argmin ½‖Sθ − ω‖² + β‖θ‖₁, by steps of size γ from 0        encode: Δω = (∂θ/∂ω)ᵀ · Δθ

import { bitsAt, Random } from '@tabflock/core';
import { hadamard } from '../drive/rotated-codec.ts';

export interface Matrix {
  times(values: Float64Array): Float64Array;
  transposeTimes(values: Float64Array): Float64Array;
}

export interface Solver {
  lasso: number;
  rate: number;
  steps: number;
}

/** A subsampled randomised Hadamard transform. Its rows are orthonormal, and the matrix is never built. */
export function randomRows(rows: number, columns: number, key: number): Matrix {
  const draws = new Random(key).permutation(columns);
  const chosen = new Uint32Array(rows).map(() => draws.next().value);
  const signs = new Int8Array(columns).map((_, i) => (bitsAt(~key, i) >> 31) | 1);
  const flip = (values: Float64Array): Float64Array => {
    for (let i = 0; i < columns; i++) values[i] *= signs[i];
    return values;
  };
  return {
    times(values) {
      const turned = hadamard(flip(values.slice()));
      return Float64Array.from(chosen, (row) => turned[row]);
    },
    transposeTimes(values) {
      const spread = new Float64Array(columns);
      for (let i = 0; i < rows; i++) spread[chosen[i]] = values[i];
      return flip(hadamard(spread));
    },
  };
}

/** θ + γ · Sᵀ(ω − Sθ), where a missing θ or ω counts as 0. */
function descend(matrix: Matrix, rate: number, theta?: Float64Array, omega?: Float64Array): Float64Array {
  const reached = theta && matrix.times(theta);
  const gap = (reached ?? omega ?? new Float64Array(0)).map(
    (_, i) => rate * ((omega?.[i] ?? 0) - (reached?.[i] ?? 0)),
  );
  const next = matrix.transposeTimes(gap);
  for (let i = 0; theta && i < next.length; i++) next[i] += theta[i];
  return next;
}

export function decode(matrix: Matrix, { lasso, rate, steps }: Solver, omega: Float64Array): Float64Array {
  const shrink = (values: Float64Array): Float64Array =>
    lasso === 0
      ? values
      : values.map((value) => Math.sign(value) * Math.max(Math.abs(value) - rate * lasso, 0));
  let theta = shrink(descend(matrix, rate, undefined, omega));
  for (let step = 1; step < steps; step++) theta = shrink(descend(matrix, rate, theta, omega));
  return theta;
}

/** Weights that the lasso holds at 0 cannot be moved by ω, so their change is left out. */
export function encode(
  matrix: Matrix,
  solver: Solver,
  omega: Float64Array,
  change: Float64Array,
): Float64Array {
  const { lasso, rate, steps } = solver;
  const pull = lasso > 0 ? descend(matrix, rate, decode(matrix, solver, omega), omega) : undefined;
  const free = (values: Float64Array): Float64Array =>
    pull ? values.map((value, i) => (Math.abs(pull[i]) > rate * lasso ? value : 0)) : values;
  let term = free(change);
  const sum = term.slice();
  for (let step = 1; step < steps; step++) {
    term = free(descend(matrix, rate, term));
    for (let i = 0; i < sum.length; i++) sum[i] += term[i];
  }
  return matrix.times(sum).map((value) => rate * value);
}
