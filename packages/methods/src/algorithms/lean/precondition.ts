// A preconditioner from the codebook. The inputs that steps keep returning to are those along which clients disagree
// and overshoot. Along the others, training is slow. So the less of the past steps lay along an input direction, the
// more an update is amplified there.

import { scale } from '@tabflock/core';
import { Slab } from '@tabflock/kernels/slab';
import { energiesOf } from './basis.ts';
import type { Codebook } from './codebook.ts';
import { addTerms, type Matrix, sumOfMagnitudes } from './matrices.ts';

/** The boost is at half its strength once the basis has seen this many terms. */
const WARM_UP_TERMS = 10;
/** A direction with this share of the energy gets half the boost. */
const HALF_USED_SHARE = 0.015;

/** In place. A direction that no step has used is multiplied by up to `boost`, and a much used one by about 1. */
export function precondition(
  update: Float32Array,
  matrices: Matrix[],
  { bases }: Codebook,
  boost: number,
): void {
  matrices.forEach((matrix, index) => {
    const { offset, rows, columns } = matrix;
    const basis = bases[index].left;
    const energies = energiesOf(basis);
    const seen = sumOfMagnitudes(energies);
    const extra = ((boost - 1) * seen) / (seen + WARM_UP_TERMS);
    if (extra === 0) return;
    const values = update.subarray(offset, offset + rows * columns);
    const slab = new Slab(values);
    const place = { offset: 0, rows, columns };
    const terms = Array.from(energies, (energy, i) => {
      const left = basis.vectors.subarray(i * rows, (i + 1) * rows);
      const use = energy / (HALF_USED_SHARE * seen);
      return { size: (extra * use) / (1 + use) / (1 + extra), left, right: slab.transposeTimes(place, left) };
    });
    addTerms(slab, place, terms, -1);
    slab.copyTo(values);
    scale(values, 1 + extra);
  });
}
