// Adaptive binary arithmetic coding. Each context counts the zeros and ones seen in it, and a bit costs about
// −log₂ of its estimated probability. All arithmetic is on whole numbers below 2⁵³, so every engine agrees.

import { ByteWriter, WireError } from '@tabflock/core';

/** One routine can write, read or price a code, by being given one coder or another. */
export interface BitCoder {
  /** Returns the bit: `value` when writing or pricing, and what was written when reading. */
  bit(context: number, value: boolean): boolean;
}

/** Counts are halved here, so that the estimates can follow a change. */
const MAX_COUNTED = 1000;

abstract class RangeCoder implements BitCoder {
  protected low = 0;
  protected high = 0xffffffff;
  /** The zeros of context c at 2c, and its ones at 2c + 1. */
  readonly counts: Uint16Array;

  /** Takes the number of contexts, or the counts to start from. */
  constructor(contexts: number | Uint16Array) {
    this.counts = typeof contexts === 'number' ? new Uint16Array(2 * contexts) : contexts.slice();
  }

  bit(context: number, value: boolean): boolean {
    const { counts } = this;
    const zeros = counts[2 * context];
    const ones = counts[2 * context + 1];
    const middle =
      this.low + Math.floor(((this.high - this.low) * (2 * ones + 1)) / (2 * (zeros + ones) + 2));
    const bit = this.decide(middle, value);
    if (bit) this.high = middle;
    else this.low = middle + 1;
    if (zeros + ones >= MAX_COUNTED) {
      counts[2 * context] = zeros >>> 1;
      counts[2 * context + 1] = ones >>> 1;
    }
    counts[2 * context + Number(bit)]++;
    while (this.low >>> 24 === this.high >>> 24) {
      this.shift(this.low >>> 24);
      this.low = (this.low << 8) >>> 0;
      this.high = ((this.high << 8) | 0xff) >>> 0;
    }
    return bit;
  }

  protected abstract decide(middle: number, value: boolean): boolean;
  /** Both ends of the range begin with this byte, so it is final. */
  protected abstract shift(byte: number): void;
}

export class BitEncoder extends RangeCoder {
  length = 0;
  private readonly out = new ByteWriter();

  finish(): Uint8Array {
    // Followed by zeros, this byte lies inside the range.
    return this.out.byte((this.low >>> 24) + 1).finish();
  }

  protected decide(_middle: number, value: boolean): boolean {
    return value;
  }

  protected shift(byte: number): void {
    this.out.byte(byte);
    this.length++;
  }
}

export class BitDecoder extends RangeCoder {
  private window = 0;
  private read = 0;

  constructor(
    contexts: number | Uint16Array,
    private readonly code: Uint8Array,
  ) {
    super(contexts);
    for (let i = 0; i < 4; i++) this.shift();
  }

  end(): void {
    if (this.read !== this.code.length + 3) throw new WireError('an arithmetic code goes on past its end');
  }

  protected decide(middle: number): boolean {
    return this.window <= middle;
  }

  protected shift(): void {
    // The window runs three bytes ahead of the code's last.
    if (this.read >= this.code.length + 3) throw new WireError('an arithmetic code is cut short');
    this.window = ((this.window << 8) | (this.read < this.code.length ? this.code[this.read] : 0)) >>> 0;
    this.read++;
  }
}

/** What an encoder would spend, without writing anything. */
export class BitMeter implements BitCoder {
  private readonly counts: Uint16Array;
  private spent = 0;
  /** Of the bits not yet in `spent`. A product is far cheaper than a logarithm. */
  private odds = 1;

  constructor(encoder: BitEncoder) {
    this.counts = encoder.counts.slice();
  }

  get bits(): number {
    return this.spent + Math.log2(this.odds);
  }

  bit(context: number, value: boolean): boolean {
    const { counts } = this;
    const all = counts[2 * context] + counts[2 * context + 1];
    this.odds *= (all + 1) / (counts[2 * context + Number(value)]++ + 0.5);
    if (this.odds > 1e200) [this.spent, this.odds] = [this.bits, 1];
    return value;
  }
}
