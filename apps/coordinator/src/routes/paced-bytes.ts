import { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { HttpError } from '../http-error.ts';
import { turnFor } from '../turns.ts';

const PIECE_BYTES = 1 << 17;

async function* piecesOf(bytes: Uint8Array): AsyncGenerator<Buffer> {
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    const length = Math.min(PIECE_BYTES, bytes.length - at);
    await turnFor(length);
    yield Buffer.from(bytes.buffer, bytes.byteOffset + at, length);
  }
}

export function sendBytes(
  reply: FastifyReply,
  bytes: Uint8Array,
  type = 'application/octet-stream',
): FastifyReply {
  return reply
    .type(type)
    .header('content-length', bytes.length)
    .send(Readable.from(piecesOf(bytes), { objectMode: false }));
}

/** The route must have checked the Content-Length. */
export async function receiveBytes(request: FastifyRequest, body: Readable): Promise<Uint8Array> {
  const bytes = new Uint8Array(Number(request.headers['content-length']));
  let at = 0;
  try {
    for await (const piece of body) {
      bytes.set(piece, at);
      at += piece.length;
      await turnFor(piece.length);
    }
  } catch {
    throw new HttpError(400, `the upload broke off after ${at} of ${bytes.length} bytes`);
  }
  return bytes;
}
