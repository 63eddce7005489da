import type { ClientId } from '@tabflock/core';
import type { BodyMemory } from './body-assembler.ts';
import { BufferPool } from './buffer-pool.ts';

/** Above this, no upload is read until the decoder has caught up. */
const MAX_UNDECODED_BYTES = 32e6;

export type UploadBytes = Uint8Array<SharedArrayBuffer>;

/** The memory of the open attempt's uploads, with a bound on how much of it waits to be decoded. */
export class UploadMemory implements BodyMemory<UploadBytes> {
  private readonly pool = new BufferPool();
  private readonly decoding = new Map<ClientId, Promise<void>>();
  private undecodedBytes = 0;
  private resets = 0;

  take(length: number): UploadBytes {
    return this.pool.take(length);
  }

  giveBack(bytes: UploadBytes): void {
    this.pool.giveBack(bytes);
  }

  async room(): Promise<void> {
    while (this.undecodedBytes > MAX_UNDECODED_BYTES) await Promise.race(this.decoding.values());
  }

  /** Resolves once no earlier upload of this client's is being decoded. */
  async settled(client: ClientId): Promise<void> {
    await this.decoding.get(client);
  }

  /** Counts an upload as undecoded until `work` settles. */
  holdDuring(client: ClientId, upload: UploadBytes, work: Promise<void>): Promise<void> {
    const { length } = upload;
    const { resets } = this;
    // Refused uploads must not pile up.
    work.catch(() => resets === this.resets && this.pool.giveBack(upload));
    const done = (): void => {
      this.undecodedBytes -= length;
      if (this.decoding.get(client) === settled) this.decoding.delete(client);
    };
    const settled = Promise.allSettled([this.decoding.get(client), work]).then(done);
    this.undecodedBytes += length;
    this.decoding.set(client, settled);
    return work;
  }

  reset(): void {
    this.pool.reset();
    this.resets++;
  }
}
