import { WireError } from '../errors.ts';
import { allBelow, allFinite } from '../math/vectors.ts';

/** Reads what `ByteWriter` wrote. Whatever is short, malformed or not finite throws a `WireError`. */
export class ByteReader {
  private offset = 0;

  /** `limit` bounds the magnitude of every float. */
  constructor(
    private readonly source: Uint8Array,
    private readonly limit = Number.POSITIVE_INFINITY,
  ) {}

  /** A view, not a copy. */
  bytes(count: number): Uint8Array {
    const missing = this.offset + count - this.source.length;
    if (Number.isNaN(missing)) throw new TypeError('reading bytes or floats needs their count');
    if (missing > 0) throw new WireError(`the message is cut short by at least ${missing} bytes`);
    this.offset += count;
    return this.source.subarray(this.offset - count, this.offset);
  }

  byte(): number {
    return this.bytes(1)[0];
  }

  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.byte();
      value += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80 && value <= 0xffffffff) return value;
    }
    throw new WireError('an integer is wider than 32 bits');
  }

  uint32(): number {
    return new Uint32Array(Uint8Array.from(this.bytes(4)).buffer)[0];
  }

  float(): number {
    return this.checked(new Float32Array(Uint8Array.from(this.bytes(4)).buffer))[0];
  }

  block(): Uint8Array {
    return this.bytes(this.varint());
  }

  /** A view where the source's alignment allows one, so copy it before changing it. */
  floats(count: number): Float32Array {
    if (count === 0) return new Float32Array(0);
    this.bytes(-this.offset & 3);
    const bytes = this.bytes(count * 4);
    const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
    return this.checked(new Float32Array(aligned.buffer, aligned.byteOffset, count));
  }

  get isAtEnd(): boolean {
    return this.offset === this.source.length;
  }

  end(): void {
    const extra = this.source.length - this.offset;
    if (extra > 0) throw new WireError(`the message has ${extra} bytes too many`);
  }

  private checked(values: Float32Array): Float32Array {
    if (allBelow(values, this.limit)) return values;
    throw new WireError(
      `the message holds a value that is ${allFinite(values) ? `out of range: ±${this.limit} or beyond` : 'NaN or infinite'}`,
    );
  }
}
