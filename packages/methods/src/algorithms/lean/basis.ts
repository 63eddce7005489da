// The leading directions of the factors that one side of a matrix has had, kept up by an incremental
// eigendecomposition. Every client repeats it, so it uses only + − × ÷ and square roots, in a fixed order.

import { addScaled, scale } from '@tabflock/core';
import { Slab } from '@tabflock/kernels/slab';
import { type Grid, toPixels, usualSpectrum } from './cosine-grid.ts';
import { decorrelate } from './decorrelate.ts';
import { energyOf, sumOfMagnitudes } from './matrices.ts';

/** It is never written to. */
export interface Basis {
  /** Orthonormal rows, the one with the most energy first. */
  vectors: Float32Array;
  /** The second moments of past factors in this basis, a square matrix. */
  moments: Float32Array;
  /** The magnitude that past remainders had at each entry, and at each frequency. */
  profile: Float32Array;
  spectrum: Float32Array;
  /** Where the entries may be the pixels of a picture. */
  grid?: Grid;
}

/** Σ coefficients[i] · vectors[i] + remainder */
export interface Factor {
  coefficients: Int8Array;
  remainder?: Int8Array;
  /** Whether the remainder is given by its cosine transform. */
  inFrequencies?: boolean;
}

/** A remainder with less of its energy outside the basis adds no direction, as rounding would spoil it. */
const MIN_NEW_SHARE = 0.01;
/** About how many of the latest factors the moments stand for, and how many remainders a profile. */
const [REMEMBERED_FACTORS, REMEMBERED_REMAINDERS] = [400, 100];
/** A profile starts as if from this many remainders, and an entry that none uses sinks to a share of that. */
const [PRIOR_REMAINDERS, LASTING_PRIOR] = [16, 0.3];

export function emptyBasis(length: number, grid?: Grid): Basis {
  return {
    vectors: new Float32Array(0),
    moments: new Float32Array(0),
    profile: new Float32Array(length).fill(PRIOR_REMAINDERS / length),
    spectrum: grid ? scale(usualSpectrum(length, grid), PRIOR_REMAINDERS) : new Float32Array(0),
    ...(grid && { grid }),
  };
}

export function energiesOf(basis: Basis): Float32Array {
  const rank = rankOf(basis);
  return new Float32Array(rank).map((_, i) => Math.max(0, basis.moments[i * rank + i]));
}

export function remainderOf({ profile, grid }: Basis, { remainder, inFrequencies }: Factor): Float32Array {
  if (!remainder) return new Float32Array(profile.length);
  return grid && inFrequencies ? toPixels(remainder, grid) : new Float32Array(remainder);
}

export const rankOf = ({ vectors, profile }: Basis): number => vectors.length / profile.length;

export function expand(basis: Basis, factor: Factor): Float32Array {
  const [{ vectors }, { coefficients }] = [basis, factor];
  const values = remainderOf(basis, factor);
  const { length } = values;
  for (let i = 0; i < coefficients.length; i++) {
    if (coefficients[i] !== 0)
      addScaled(values, vectors.subarray(i * length, (i + 1) * length), coefficients[i]);
  }
  return values;
}

/** Extends `vectors` by the remainders, with Gram-Schmidt. Returns each factor's coordinates, and the new rank. */
function absorb(
  vectors: Float32Array,
  basis: Basis,
  factors: Factor[],
): { points: Float32Array[]; rank: number } {
  const { length } = basis.profile;
  let rank = rankOf(basis);
  let slab: Slab | undefined;
  const points = factors.map((factor) => {
    const { coefficients, remainder } = factor;
    const point = new Float32Array(vectors.length / length);
    point.set(coefficients);
    if (!remainder) return point;
    slab ??= new Slab(basis.vectors);
    const known = { offset: 0, rows: rank, columns: length };
    const outside = remainderOf(basis, factor);
    // Twice, or rounding errors would grow from each direction to the next.
    for (let pass = 0; pass < 2; pass++) {
      const inside = slab.times(known, outside);
      addScaled(point, inside, 1);
      addScaled(outside, slab.transposeTimes(known, inside), -1);
    }
    const energy = energyOf(outside);
    if (energy <= MIN_NEW_SHARE * energyOf(remainder)) return point;
    point[rank] = Math.sqrt(energy);
    vectors.set(scale(outside, 1 / Math.sqrt(energy)), rank++ * length);
    slab.append(outside, length);
    return point;
  });
  return { points, rank };
}

function addMoments(moments: Float64Array, rank: number, point: Float32Array, weight: number): void {
  const factor = weight / (energyOf(point) || 1);
  for (let i = 0; i < rank; i++) {
    const share = factor * point[i];
    for (let j = 0; j < rank && share !== 0; j++) moments[i * rank + j] += share * point[j];
  }
}

function addToProfile(profile: Float32Array, remainder: Int8Array): void {
  const [sum, { length }] = [sumOfMagnitudes(remainder) || 1, remainder];
  const [forgotten, floor] = [1 / REMEMBERED_REMAINDERS, (PRIOR_REMAINDERS / length) * LASTING_PRIOR];
  for (let i = 0; i < length; i++)
    profile[i] += Math.abs(remainder[i]) / sum - forgotten * (profile[i] - floor);
}

/** The basis after these factors, each with a weight. It keeps at most `capacity` directions. */
export function learn(basis: Basis, factors: Factor[], weights: number[], capacity: number): Basis {
  if (factors.length === 0) return basis;
  const { length } = basis.profile;
  const remainders = factors.flatMap(({ remainder }) => remainder ?? []);
  const before = rankOf(basis);
  const vectors = new Float32Array((before + remainders.length) * length);
  vectors.set(basis.vectors);
  const { points, rank } = absorb(vectors, basis, factors);

  const kept = REMEMBERED_FACTORS / (REMEMBERED_FACTORS + factors.length);
  const moments = new Float64Array(rank * rank);
  for (let i = 0; i < before; i++) {
    for (let j = 0; j < before; j++) moments[i * rank + j] = kept * basis.moments[i * before + j];
  }
  const [profile, spectrum] = [basis.profile, basis.spectrum].map((sizes) => sizes.slice());
  factors.forEach(({ remainder, inFrequencies }, index) => {
    addMoments(moments, rank, points[index], weights[index]);
    if (remainder) addToProfile(inFrequencies ? spectrum : profile, remainder);
  });
  decorrelate(vectors, length, moments, rank);

  const order = Array.from({ length: rank }, (_, i) => i)
    .sort((a, b) => moments[b * rank + b] - moments[a * rank + a] || a - b)
    .slice(0, capacity);
  const next = {
    ...basis,
    vectors: new Float32Array(order.length * length),
    moments: new Float32Array(order.length * order.length),
    profile,
    spectrum,
  };
  order.forEach((from, i) => {
    next.vectors.set(vectors.subarray(from * length, (from + 1) * length), i * length);
    for (let j = 0; j < order.length; j++)
      next.moments[i * order.length + j] = moments[from * rank + order[j]];
  });
  return next;
}
