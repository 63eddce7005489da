// A round's clients all transfer at once. Left alone, one turn of the event loop would copy for all of them.

import { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { HttpError } from '../http-error.ts';

const BYTES_PER_TURN = 1 << 19;
const PIECE_BYTES = 1 << 17;

const waiting: { bytes: number; admit(): void }[] = [];

function admitSome(): void {
  for (let spent = 0; spent < BYTES_PER_TURN; ) {
    const next = waiting.shift();
    if (!next) return;
    spent += next.bytes;
    next.admit();
  }
  if (waiting.length > 0) setImmediate(admitSome);
}

/** Resolves in a turn of the event loop that has room to copy so many bytes. */
function turnFor(bytes: number): Promise<void> {
  if (waiting.length === 0) setImmediate(admitSome);
  return new Promise((admit) => waiting.push({ bytes, admit }));
}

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
