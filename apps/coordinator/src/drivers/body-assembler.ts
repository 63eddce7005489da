import type { Readable } from 'node:stream';
import { eventLoopBudget } from '../event-loop-budget.ts';
import { HttpError } from '../http/http-error.ts';
import type { Piece } from './driver.ts';

/** Where bodies are put. */
export interface BodyMemory<Bytes> {
  take(length: number): Bytes;
  giveBack?(bytes: Bytes): void;
  /** Awaited between chunks. While it waits, TCP holds the sender back. */
  room?(): Promise<void>;
}

interface PartialBody<Bytes> {
  id: number;
  bytes: Bytes;
  received: number;
  reading?: Readable;
}

/** Puts request bodies together from their pieces, so that a broken transfer can be resumed. It holds one for each slot. */
export class BodyAssembler<Bytes extends Uint8Array> {
  private readonly partials = new Map<number, PartialBody<Bytes>>();

  /** `what` names a body in errors, such as "upload". */
  constructor(
    private readonly what: string,
    private readonly memory: BodyMemory<Bytes>,
  ) {}

  /** Whether this piece follows on from what has come. */
  accepts(slot: number, id: number, piece: Piece): boolean {
    return piece.offset <= (this.find(slot, id, piece)?.received ?? 0);
  }

  /** The whole body, if this piece completes it. A body with another `id` takes over the slot. */
  async take(slot: number, id: number, piece: Piece): Promise<Bytes | undefined> {
    const { body, offset, total, onBytes } = piece;
    const [earlier, same] = [this.partials.get(slot), this.find(slot, id, piece)];
    earlier?.reading?.destroy();
    const received = same?.received ?? 0;
    if (offset > received)
      throw new HttpError(400, `the piece starts at byte ${offset}, but only ${received} have come`);
    if (earlier && !same) this.memory.giveBack?.(earlier.bytes);
    const partial = same ?? { id, bytes: this.memory.take(total), received };
    this.partials.set(slot, Object.assign(partial, { reading: body, received: offset }));
    let at = offset;
    try {
      for await (const chunk of body) {
        // The memory of a body that has been given up may be another client's by now.
        if (this.partials.get(slot)?.reading === body) partial.bytes.set(chunk, at);
        at += chunk.length;
        onBytes();
        await eventLoopBudget(chunk.length);
        await this.memory.room?.();
      }
    } catch {
      throw new HttpError(400, `the ${this.what} broke off after ${at} of ${total} bytes`);
    }
    if (this.partials.get(slot)?.reading !== body) return undefined;
    Object.assign(partial, { reading: undefined, received: at });
    if (at < total) return undefined;
    this.partials.delete(slot);
    return partial.bytes;
  }

  clear(): void {
    this.partials.clear();
  }

  private find(slot: number, id: number, { total }: Piece): PartialBody<Bytes> | undefined {
    const partial = this.partials.get(slot);
    return partial?.id === id && partial.bytes.length === total ? partial : undefined;
  }
}
