// The local rule and the encoder both read their settings from the round's brief, so they cannot disagree.
//
// Brief: a byte of flags, a byte for the noise shape, and the scale of each masked tensor.

import { ByteReader, ByteWriter, type Layout, WireError } from '@tabflock/core';
import { maskedTensors, NOISE_SHAPES, type NoiseShape } from './noise.ts';

export interface MaskBrief {
  signed: boolean;
  stochastic: boolean;
  noise: NoiseShape;
  scales: Float32Array;
}

const SIGNED = 1;
const STOCHASTIC = 2;

export function writeBrief({ signed, stochastic, noise, scales }: MaskBrief): Uint8Array {
  const flags = (signed ? SIGNED : 0) | (stochastic ? STOCHASTIC : 0);
  return new ByteWriter().byte(flags).byte(NOISE_SHAPES.indexOf(noise)).floats(scales).finish();
}

export function readBrief(bytes: Uint8Array, layout: Layout): MaskBrief {
  const reader = new ByteReader(bytes);
  const flags = reader.byte();
  const noise = NOISE_SHAPES.at(reader.byte());
  const scales = reader.floats(maskedTensors(layout).length);
  reader.end();
  if (flags > (SIGNED | STOCHASTIC) || !noise || scales.some((scale) => scale <= 0)) {
    throw new WireError("the round's noise settings are not valid");
  }
  return { signed: (flags & SIGNED) !== 0, stochastic: (flags & STOCHASTIC) !== 0, noise, scales };
}
