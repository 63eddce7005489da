// IEEE 754 half precision, which Node 20 lacks: a sign, 5 bits of exponent and 10 of fraction.

import { bitsOf, WireError } from '@tabflock/core';

const LARGEST = 0x7bff;
const SMALLEST_NORMAL = { half: 0x400, float: 0x38800000 };
/** The difference of the two exponent biases, in its place in a float32. */
const REBIAS = 0x38000000;
const DROPPED_BITS = 13;
const SUBNORMALS_IN_ONE = 16_777_216;

/** Rounds to the nearest half, and ties to the even one. What is too large becomes the largest finite half. */
export function toHalves(values: Float32Array): Uint16Array {
  const bits = bitsOf(values);
  const halves = new Uint16Array(values.length);
  for (let i = 0; i < halves.length; i++) {
    const magnitude = bits[i] & 0x7fffffff;
    const half =
      magnitude < SMALLEST_NORMAL.float
        ? roundToEven(Math.abs(values[i]) * SUBNORMALS_IN_ONE)
        : (magnitude - REBIAS + 0xfff + ((magnitude >>> DROPPED_BITS) & 1)) >>> DROPPED_BITS;
    halves[i] = ((bits[i] >>> 16) & 0x8000) | Math.min(half, LARGEST);
  }
  return halves;
}

/** Doubles of this size have no fraction. */
const roundToEven = (value: number): number => value + 4_503_599_627_370_496 - 4_503_599_627_370_496;

export function checkFinite(halves: Uint16Array): void {
  for (let i = 0; i < halves.length; i++) {
    if ((halves[i] & 0x7fff) > LARGEST)
      throw new WireError('the message holds a value that is NaN or infinite');
  }
}

export function fromHalves(halves: Uint16Array): Float32Array {
  const values = new Float32Array(halves.length);
  const bits = bitsOf(values);
  for (let i = 0; i < halves.length; i++) {
    const magnitude = halves[i] & 0x7fff;
    if (magnitude < SMALLEST_NORMAL.half) values[i] = magnitude / SUBNORMALS_IN_ONE;
    else bits[i] = (magnitude << DROPPED_BITS) + REBIAS;
    bits[i] |= (halves[i] & 0x8000) << 16;
  }
  return values;
}
