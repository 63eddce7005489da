// The trainable weights seen as matrices, and the rank-one terms that approximate them.

import { isStatistic, type Layout } from '@tabflock/core';
import type { MatrixPlace, Slab } from '@tabflock/kernels/slab';

export interface Matrix extends MatrixPlace {
  name: string;
}

/** size · left · rightᵀ */
export interface Term<Factor = Int8Array> {
  size: number;
  left: Factor;
  right: Factor;
}

export type Side = 'left' | 'right';

/** A tensor's last axis gives the columns. A bias is the weight of one more input, so it is one more row. */
export function matricesOf(layout: Layout): Matrix[] {
  const matrices: Matrix[] = [];
  for (const tensor of layout.tensors.filter((slot) => !isStatistic(slot))) {
    const { name, role, shape, offset, size } = tensor;
    const last = matrices.at(-1);
    if (role === 'bias' && last?.columns === size) {
      last.rows++;
    } else {
      const columns = shape.at(-1) ?? 1;
      matrices.push({ name: name.replace(/\/[^/]*$/, ''), offset, rows: size / columns, columns });
    }
  }
  return matrices;
}

export const linesOf = (matrices: Matrix[]): number =>
  matrices.reduce((sum, { rows, columns }) => sum + rows + columns, 0);

export function energyOf(vector: Float32Array | Int8Array): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) sum += vector[i] * vector[i];
  return sum;
}

export function sumOfMagnitudes(vector: Float32Array | Int8Array): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) sum += Math.abs(vector[i]);
  return sum;
}

/** M += weight · Σ terms */
export function addTerms(
  slab: Slab,
  matrix: MatrixPlace,
  terms: Term<ArrayLike<number>>[],
  weight: number,
): void {
  const lefts = new Float32Array(matrix.rows * terms.length);
  const rights = new Float32Array(terms.length * matrix.columns);
  terms.forEach(({ size, left, right }, t) => {
    for (let r = 0; r < left.length; r++) lefts[r * terms.length + t] = weight * size * left[r];
    rights.set(right, t * matrix.columns);
  });
  slab.addProduct(matrix, lefts, rights);
}
