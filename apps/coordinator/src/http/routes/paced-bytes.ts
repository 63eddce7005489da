import { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { eventLoopBudget } from '../../event-loop-budget.ts';
import { HttpError } from '../http-error.ts';

const PIECE_BYTES = 1 << 17;

async function* piecesOf(bytes: Uint8Array, onPiece?: () => void): AsyncGenerator<Buffer> {
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    const length = Math.min(PIECE_BYTES, bytes.length - at);
    await eventLoopBudget(length);
    onPiece?.();
    yield Buffer.from(bytes.buffer, bytes.byteOffset + at, length);
  }
}

/** The N of `Range: bytes=N-`, with which a client takes up a broken transfer. */
export function rangeStart({ headers }: FastifyRequest): number {
  return Number(/^bytes=(\d+)-$/.exec(headers.range ?? '')?.[1] ?? 0);
}

export function sendBytes(
  reply: FastifyReply,
  bytes: Uint8Array,
  { type = 'application/octet-stream', onPiece }: { type?: string; onPiece?(): void } = {},
): FastifyReply {
  const from = rangeStart(reply.request);
  if (from >= bytes.length) throw new HttpError(416, `there are only ${bytes.length} bytes`);
  if (from > 0) reply.code(206).header('content-range', `bytes ${from}-${bytes.length - 1}/${bytes.length}`);
  return reply
    .type(type)
    .header('content-length', bytes.length - from)
    .send(Readable.from(piecesOf(bytes.subarray(from), onPiece), { objectMode: false }));
}
