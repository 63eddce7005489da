// Loops over flat weight vectors that more than one stage needs.

export function bitsOf(values: Float32Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, values.length);
}

/** No sound weight or change comes near this, and sums of values below it cannot overflow. */
export const VALUE_LIMIT = 2 ** 24;

/** Whether every magnitude is below `limit`. NaN is below nothing. */
export function allBelow(values: Float32Array, limit: number): boolean {
  const bits = bitsOf(values);
  const [limitBits] = bitsOf(Float32Array.of(limit));
  // Magnitudes are ordered as their bits are, so each of these is negative for a value that is too large.
  const room = (i: number): number => (limitBits - 1 - (bits[i] & 0x7fffffff)) | 0;
  let signs = 0;
  let i = 0;
  for (; i + 4 <= bits.length; i += 4) signs |= room(i) | room(i + 1) | room(i + 2) | room(i + 3);
  for (; i < bits.length; i++) signs |= room(i);
  return signs >= 0;
}

export function allFinite(values: Float32Array): boolean {
  return allBelow(values, Number.POSITIVE_INFINITY);
}

export function norm(values: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return Math.sqrt(sum);
}

export function difference(after: Float32Array, before: Float32Array): Float32Array {
  const result = new Float32Array(after.length);
  for (let i = 0; i < result.length; i++) result[i] = after[i] - before[i];
  return result;
}

/** In place. */
export function scale(values: Float32Array, factor: number): Float32Array {
  for (let i = 0; i < values.length; i++) values[i] *= factor;
  return values;
}

/** sum += weight · values */
export function addScaled(sum: Float32Array, values: Float32Array, weight: number): void {
  let i = 0;
  // Unrolled, which about halves the time.
  for (; i + 4 <= values.length; i += 4) {
    sum[i] += weight * values[i];
    sum[i + 1] += weight * values[i + 1];
    sum[i + 2] += weight * values[i + 2];
    sum[i + 3] += weight * values[i + 3];
  }
  for (; i < values.length; i++) sum[i] += weight * values[i];
}

/** sum[positions] += weight · values */
export function addScaledAt(
  sum: Float32Array,
  positions: Uint32Array,
  values: Float32Array,
  weight: number,
): void {
  for (let i = 0; i < positions.length; i++) sum[positions[i]] += weight * values[i];
}

export function gather(values: Float32Array, positions: Uint32Array): Float32Array {
  const result = new Float32Array(positions.length);
  for (let i = 0; i < positions.length; i++) result[i] = values[positions[i]];
  return result;
}

/** A quick 32-bit digest that shows when two models differ by accident. */
export function checksum(values: Float32Array): number {
  const bits = bitsOf(values);
  let digest = values.length;
  for (let i = 0; i < bits.length; i++) {
    digest = Math.imul(digest ^ bits[i], 0x2c1b3c6d);
    digest ^= digest >>> 15;
  }
  return digest >>> 0;
}

export function meanMagnitude(values: Float32Array | Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.abs(values[i]);
  return sum / values.length;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >>> 1] + sorted[sorted.length >>> 1]) / 2;
}
