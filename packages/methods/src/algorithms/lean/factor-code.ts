// Entropy coding of a factor in a learnt basis: its coefficients, and perhaps a remainder. An entry is coded as
// "is it 0", its sign, and its magnitude in unary. The context is the magnitude to expect of it, given the earlier
// steps, the earlier terms of the code, and the earlier entries of the factor.

import { type Basis, energiesOf, type Factor } from './basis.ts';
import type { BitCoder } from './bit-coders.ts';
import { sumOfMagnitudes } from './matrices.ts';
import { CONTEXTS, LARGEST_ENTRY } from './term-code.ts';

/** Expected magnitudes from 1/64 up, two to each doubling. */
const LEVELS = 22;
/** "Is it 0", and the first digits of the magnitude. */
const PER_LEVEL = 7;
const [SIGN, IN_FREQUENCIES, HAS_REMAINDER, FIRST_LEVEL] = [0, 1, 2, 5].map((index) => CONTEXTS + index);
const PER_PART = LEVELS * PER_LEVEL;
export const BASIS_CONTEXTS = FIRST_LEVEL + 2 * PER_PART;

/** The earlier steps count as this many factors of the present code. */
const PRIOR_FACTORS = 8;
/** The last factor counts as this share of the present one's entries. */
const LAST_FACTOR_SHARE = 0.15;
/** What is kept of the earlier entries' evidence at each entry. */
const DECAY = 0.98;

function levelOf(expected: number): number {
  return Math.min(LEVELS - 1, 32 - Math.clz32(Math.min(2 ** 30, 2048 * expected * expected)));
}

/** The coefficients or the remainders of one side of a matrix, within one code. */
class Part {
  /** How the sum of a factor's magnitudes tends to be spread over its entries. It adds up to `weight`. */
  private readonly spread: Float32Array;
  private weight = PRIOR_FACTORS;
  private lastSum: number;

  constructor(
    sizes: Float32Array,
    private readonly firstContext: number,
  ) {
    const sum = sumOfMagnitudes(sizes);
    this.spread = sizes.map((size) => (PRIOR_FACTORS * size) / (sum || 1));
    this.lastSum = sizes.length / 4;
  }

  /** Fills `entries` in when reading. */
  code(coder: BitCoder, entries: Int8Array = new Int8Array(this.spread.length)): Int8Array {
    const { spread, firstContext } = this;
    let seen = LAST_FACTOR_SHARE * this.lastSum;
    let spreadSeen = LAST_FACTOR_SHARE * this.weight;
    for (let i = 0; i < entries.length; i++) {
      const base = firstContext + PER_LEVEL * levelOf((spread[i] * seen) / spreadSeen);
      spreadSeen = DECAY * spreadSeen + spread[i];
      seen *= DECAY;
      const entry = entries[i];
      if (coder.bit(base, entry === 0)) continue;
      const isNegative = coder.bit(SIGN, entry < 0);
      let magnitude = 1;
      while (
        magnitude < LARGEST_ENTRY &&
        coder.bit(base + Math.min(PER_LEVEL - 1, magnitude), Math.abs(entry) > magnitude)
      ) {
        magnitude++;
      }
      entries[i] = isNegative ? -magnitude : magnitude;
      seen += magnitude;
    }
    return entries;
  }

  note(entries: Int8Array): void {
    const sum = sumOfMagnitudes(entries);
    if (sum === 0) return;
    for (let i = 0; i < entries.length; i++) this.spread[i] += Math.abs(entries[i]) / sum;
    this.weight++;
    this.lastSum = sum;
  }
}

/** The factors on one side of a matrix within one code, and what they tell about the next. */
export class FactorCode {
  private readonly coefficients: Part;
  private readonly remainders: { profile?: Part; spectrum?: Part } = {};

  constructor(private readonly basis: Basis) {
    this.coefficients = new Part(energiesOf(basis).map(Math.sqrt), FIRST_LEVEL);
  }

  /** Writes or prices `given`, or reads a factor where none is given. `context` is from 0 to 2. */
  code(coder: BitCoder, context: number, given?: Factor): Factor {
    const coefficients = this.coefficients.code(coder, given?.coefficients);
    if (!coder.bit(HAS_REMAINDER + context, given?.remainder !== undefined)) return { coefficients };
    const inFrequencies = this.basis.grid && coder.bit(IN_FREQUENCIES, given?.inFrequencies === true);
    return {
      coefficients,
      inFrequencies,
      remainder: this.partFor(inFrequencies).code(coder, given?.remainder),
    };
  }

  /** For a factor that has gone into the code. */
  note({ coefficients, remainder, inFrequencies }: Factor): void {
    this.coefficients.note(coefficients);
    if (remainder) this.partFor(inFrequencies).note(remainder);
  }

  private partFor(inFrequencies = false): Part {
    const kind = inFrequencies ? 'spectrum' : 'profile';
    this.remainders[kind] ??= new Part(this.basis[kind], FIRST_LEVEL + PER_PART);
    return this.remainders[kind];
  }
}
