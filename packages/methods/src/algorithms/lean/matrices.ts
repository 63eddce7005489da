// The trainable weights seen as matrices, and the rank-one terms that approximate them.

import { isStatistic, type Layout } from '@tabflock/core';
import type { MatrixPlace, Slab } from '@tabflock/kernels/slab';

export interface Matrix extends MatrixPlace {
  name: string;
}

/** size · left · rightᵀ, with whole numbers in both factors. */
export interface Term {
  size: number;
  left: Int8Array;
  right: Int8Array;
}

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

/** M += weight · Σ terms */
export function addTerms(slab: Slab, matrix: Matrix, terms: Term[], weight: number): void {
  const lefts = new Float32Array(matrix.rows * terms.length);
  const rights = new Float32Array(terms.length * matrix.columns);
  terms.forEach(({ size, left, right }, t) => {
    for (let r = 0; r < left.length; r++) lefts[r * terms.length + t] = weight * size * left[r];
    rights.set(right, t * matrix.columns);
  });
  slab.addProduct(matrix, lefts, rights);
}
