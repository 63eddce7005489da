/** Writes the wire format's primitives, little-endian, into a buffer that grows. */
export class ByteWriter {
  private buffer = new Uint8Array(256);
  private length = 0;

  /** Adds `count` zero bytes and returns them to be filled in, before anything else is written. */
  reserve(count: number): Uint8Array {
    if (this.length + count > this.buffer.length) {
      const grown = new Uint8Array(Math.max(this.length + count + 256, this.buffer.length * 2));
      grown.set(this.buffer.subarray(0, this.length));
      this.buffer = grown;
    }
    this.length += count;
    return this.buffer.subarray(this.length - count, this.length);
  }

  byte(value: number): this {
    this.reserve(1)[0] = value;
    return this;
  }

  /** An unsigned 32-bit integer as LEB128. */
  varint(value: number): this {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest);
  }

  uint32(value: number): this {
    return this.bytes(new Uint8Array(Uint32Array.of(value).buffer));
  }

  float(value: number): this {
    return this.bytes(new Uint8Array(Float32Array.of(value).buffer));
  }

  bytes(bytes: Uint8Array): this {
    this.reserve(bytes.length).set(bytes);
    return this;
  }

  /** Bytes after their length. */
  block(bytes: Uint8Array): this {
    return this.varint(bytes.length).bytes(bytes);
  }

  /** Pads to a multiple of four first, so that a reader can use the values where they lie. */
  floats(values: Float32Array): this {
    if (values.length === 0) return this;
    this.reserve(-this.length & 3);
    return this.bytes(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
  }

  finish(): Uint8Array<ArrayBuffer> {
    const snug = this.length * 1.1 > this.buffer.length;
    return snug ? this.buffer.subarray(0, this.length) : this.buffer.slice(0, this.length);
  }
}
