/**
 * Memory for uploads, used again from one attempt to the next. Fresh memory would set off a full garbage collection
 * or two in every round, whose cost grows with all the clients that are connected.
 */
export class BufferPool {
  private free: SharedArrayBuffer[] = [];
  private lent: SharedArrayBuffer[] = [];

  /** Shared, so that the model's thread reads it where it lies. It is not cleared. */
  take(bytes: number): Uint8Array<SharedArrayBuffer> {
    const reused = this.free.pop();
    // A little more, since the uploads of some methods vary in size.
    const buffer =
      reused && reused.byteLength >= bytes ? reused : new SharedArrayBuffer(Math.ceil(1.02 * bytes));
    this.lent.push(buffer);
    return new Uint8Array(buffer, 0, bytes);
  }

  /** Takes back a buffer that is no longer read. */
  giveBack({ buffer }: Uint8Array<SharedArrayBuffer>): void {
    const place = this.lent.indexOf(buffer);
    if (place >= 0) this.free.push(...this.lent.splice(place, 1));
  }

  /** Takes all back, and lets go of those that the last attempt did not need. */
  reset(): void {
    [this.free, this.lent] = [this.lent, []];
  }
}
