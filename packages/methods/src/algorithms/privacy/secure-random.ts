// Cryptographic randomness for differential privacy. It cannot come from the run's seed, which every
// participant knows.

declare const crypto: { getRandomValues(array: Uint32Array): Uint32Array };

/** As much as one call may ask for. */
const BATCH = 16_384;

/** A source of values in (0, 1], of 53 bits each. */
export function secureUnits(): () => number {
  const words = new Uint32Array(BATCH);
  let used = BATCH;
  return () => {
    if (used === BATCH) {
      crypto.getRandomValues(words);
      used = 0;
    }
    return ((words[used++] >>> 11) * 2 ** 32 + words[used++] + 1) / 2 ** 53;
  };
}

/**
 * values ← (values + N(0, σ²)) · factor, by the Box–Muller transform. Computed in float64, and rounded once.
 */
export function addNoise(values: Float32Array, sigma: number, factor = 1): Float32Array {
  const unit = secureUnits();
  for (let i = 0; i < values.length; i += 2) {
    const radius = sigma * Math.sqrt(-2 * Math.log(unit()));
    const angle = 2 * Math.PI * unit();
    values[i] = (values[i] + radius * Math.cos(angle)) * factor;
    if (i + 1 < values.length) values[i + 1] = (values[i + 1] + radius * Math.sin(angle)) * factor;
  }
  return values;
}
