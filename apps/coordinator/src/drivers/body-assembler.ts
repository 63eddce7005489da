import type { Readable } from 'node:stream';
import type { ClientId } from '@tabflock/core';
import { eventLoopBudget } from '../event-loop-budget.ts';
import { HttpError } from '../http/http-error.ts';
import { BufferPool } from './buffer-pool.ts';

/** Above this, no socket is read until the decoder has caught up, and TCP makes the senders wait. */
const MAX_UNDECODED_BYTES = 32e6;

export interface Piece {
  body: Readable;
  offset: number;
  /** Of the whole upload. The route has checked that the piece lies within it. */
  total: number;
  onBytes(): void;
}

interface PartialBody {
  bytes: Uint8Array<SharedArrayBuffer>;
  received: number;
  reading?: Readable;
}

/** Puts the open attempt's uploads together from their pieces. It holds at most one for each client. */
export class BodyAssembler {
  private readonly partials = new Map<ClientId, PartialBody>();
  private readonly decoding = new Map<ClientId, Promise<void>>();
  private readonly pool = new BufferPool();
  private undecodedBytes = 0;
  private resets = 0;

  /** Resolves once no earlier upload of this client's is being decoded. */
  async settled(client: ClientId): Promise<void> {
    await this.decoding.get(client);
  }

  /** The whole upload, if this piece completes it. */
  async take(
    client: ClientId,
    { body, offset, total, onBytes }: Piece,
  ): Promise<PartialBody['bytes'] | undefined> {
    const earlier = this.partials.get(client);
    earlier?.reading?.destroy();
    const same = earlier?.bytes.length === total ? earlier : undefined;
    const received = same?.received ?? 0;
    if (offset > received)
      throw new HttpError(400, `the piece starts at byte ${offset}, but only ${received} have come`);
    if (earlier && !same) this.pool.giveBack(earlier.bytes);
    const partial = same ?? { bytes: this.pool.take(total), received };
    this.partials.set(client, Object.assign(partial, { reading: body, received: offset }));
    let at = offset;
    try {
      for await (const chunk of body) {
        // The memory of a partial that has been given up may be another client's by now.
        if (this.partials.get(client)?.reading === body) partial.bytes.set(chunk, at);
        at += chunk.length;
        onBytes();
        await eventLoopBudget(chunk.length);
        while (this.undecodedBytes > MAX_UNDECODED_BYTES) await Promise.race(this.decoding.values());
      }
    } catch {
      throw new HttpError(400, `the upload broke off after ${at} of ${total} bytes`);
    }
    if (this.partials.get(client)?.reading !== body) return undefined;
    Object.assign(partial, { reading: undefined, received: at });
    if (at < total) return undefined;
    this.partials.delete(client);
    return partial.bytes;
  }

  decode(client: ClientId, upload: PartialBody['bytes'], work: Promise<void>): Promise<void> {
    const bytes = upload.length;
    const { resets } = this;
    // One that is refused must not pile up.
    work.catch(() => resets === this.resets && this.pool.giveBack(upload));
    const done = (): void => {
      this.undecodedBytes -= bytes;
      if (this.decoding.get(client) === settled) this.decoding.delete(client);
    };
    const settled = Promise.allSettled([this.decoding.get(client), work]).then(done);
    this.undecodedBytes += bytes;
    this.decoding.set(client, settled);
    return work;
  }

  clear(): void {
    this.partials.clear();
    this.pool.reset();
    this.resets++;
  }
}
