// Local SGD with partial averaging. Clients keep replicas of the model, and periodically average a slice that
// all derive from the seed, so no position is ever sent.
// Exchanges are numbered from 1. After the last comes a closing one, of everything, which gives the final model.
//
// First message: a varint for the exchange that its replica has reached, or 0.
// Answer: varints for its first exchange, the exchanges in a round and those in all; then a byte, and if that is 1 the model.
// Later messages: the exchange, the loss, and the slice's values. Answer: a byte, and unless it is 0 for "lost"
// their mean.

import { gather } from '@tabflock/core';

/** Positions in the flat model, in any order. */
export type Positions = Uint32Array | 'all';

export const NONE = new Uint32Array(0);

export interface Slice {
  /** Where the last step, or its gradient, is averaged. These values come first. */
  steps: Positions;
  /** Where the weights are averaged. */
  weights: Positions;
}

export interface Scheme<State = null> {
  stepsPerExchange: number;
  sliceOf(exchange: number, endsRound: boolean): Slice;
  /** The sets of ranks that average together. By default, all. */
  setsOf?(exchange: number): number[][];
  isLost?(exchange: number): boolean;
  /** Whether the mean of `steps` is what the mean replica moved by. */
  tracksSteps?: boolean;
  /** An outer optimiser, which may change the mean of a whole model in place. It leaves `state` unchanged. */
  outerStep?(exchange: number, mean: Float32Array, state: State | null, first: Float32Array): State | null;
}

export const countIn = (positions: Positions, size: number): number =>
  positions === 'all' ? size : positions.length;

export const valuesAt = (values: Float32Array, positions: Positions): Float32Array =>
  positions === 'all' ? values.slice() : gather(values, positions);

/** into[positions] ← kept · into[positions] + factor · values */
export function blend(
  into: Float32Array,
  positions: Positions,
  values: Float32Array,
  kept: 0 | 1,
  factor = 1,
): void {
  if (positions !== 'all')
    for (let i = 0; i < positions.length; i++)
      into[positions[i]] = kept * into[positions[i]] + factor * values[i];
  else if (kept === 0 && factor === 1) into.set(values);
  else for (let i = 0; i < into.length; i++) into[i] = kept * into[i] + factor * values[i];
}

/** The L2 norm of a slice's steps, and of how far its weights are from `model`. */
export function distanceOf(values: Float32Array, { steps, weights }: Slice, model: Float32Array): number {
  const split = countIn(steps, model.length);
  let sum = 0;
  for (let i = 0; i < split; i++) sum += values[i] * values[i];
  for (let i = split; i < values.length; i++) {
    const gap = values[i] - model[weights === 'all' ? i - split : weights[i - split]];
    sum += gap * gap;
  }
  return Math.sqrt(sum);
}
