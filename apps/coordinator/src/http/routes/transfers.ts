// The model-sized transfers of training: a round's download and upload, and the messages of other protocols.

import { RoundClosedError, type Ticket } from '@tabflock/core';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Piece } from '../../drivers/driver.ts';
import type { Registry } from '../../runs/registry.ts';
import {
  checkUploadSize,
  countRefusal,
  downloadFor,
  noteTransfer,
  roundsOf,
  takeUpload,
} from '../../runs/round-transfers.ts';
import type { Run } from '../../runs/run.ts';
import { isToken, sign } from '../auth.ts';
import { HttpError } from '../http-error.ts';
import { callerOf, countAsRoundTraffic, findCaller } from './caller.ts';
import { rangeStart, sendBytes } from './paced-bytes.ts';
import { FRAME, fileOf, noContent, runParams as params, type Routes, rawBody } from './scope.ts';

const whole = z.coerce.number().int().min(0);
const pieceQuery = z.object({ offset: whole.default(0), total: whole.optional() });

/** With the model's hash in it, an address cannot come to mean other bytes, not even after a restore. */
const frameKey = ({ services, definition, state }: Run, ...place: (string | number)[]): string =>
  sign(services.settings.token, 'frame', definition.id, state.modelHash, ...place);

function pieceOf(request: FastifyRequest, place: z.output<typeof pieceQuery>): Piece {
  const length = Number(request.headers['content-length']);
  if (Number.isNaN(length)) throw new HttpError(411, 'an upload needs a Content-Length');
  const { offset, total = length } = place;
  if (offset + length > total) throw new HttpError(400, `the piece ends beyond the upload's ${total} bytes`);
  return { body: request.raw, offset, length, total, onBytes: noteTransfer(callerOf(request).entry) };
}

/** A hook that counts a bad body against its sender. */
const countRefusals =
  (what: string) => async (request: FastifyRequest, _reply: FastifyReply, error: Error) => {
    const caller = findCaller(request);
    if (caller && !request.raw.readableAborted)
      countRefusal(caller, what, error, (request.query as Partial<Ticket>).attempt);
  };

export function transferRoutes(routes: Routes): void {
  routes.addHook('onRequest', countAsRoundTraffic);
  routes.removeAllContentTypeParsers();
  // A driver reads the body itself, once it knows that it is wanted.
  routes.addContentTypeParser(FRAME, (_request, body, done) => done(null, body));

  routes.get(
    '/api/join/:id/download',
    {
      schema: {
        summary: 'The model for a round to which the client is invited',
        params,
        querystring: z.object({ round: whole, held: whole.optional() }),
        response: { 200: fileOf(FRAME) },
      },
    },
    async (request, reply) => {
      const { run, entry } = callerOf(request);
      const { round, held = null } = request.query;
      const { bytes, base } = await downloadFor({ run, entry }, round, held);
      if (!run.services.peers) return sendBytes(reply, bytes, { onPiece: noteTransfer(entry) });
      // Counted here, since a cache may answer in place of the route that it redirects to.
      run.clients.accountOf(entry)(0, Math.max(0, bytes.length - rangeStart(request)));
      const from = base ?? 'none';
      return reply.redirect(`frames/${round}/${from}/${frameKey(run, round, from)}`, 307);
    },
  );

  routes.post(
    '/api/join/:id/upload',
    {
      onError: countRefusals('upload'),
      schema: {
        summary: "Takes the client's update, or with status 202 a piece of it",
        params,
        querystring: pieceQuery.extend({ round: whole, attempt: whole }),
        ...rawBody(FRAME),
        response: { 202: noContent, 204: noContent },
      },
    },
    async (request, reply) => {
      const caller = callerOf(request);
      const { round, attempt } = request.query;
      const piece = pieceOf(request, request.query);
      checkUploadSize(caller.run, piece.total);
      if (!request.body) throw new HttpError(415, `an upload is sent as ${FRAME}`);
      const isWhole = await takeUpload(caller, { round, attempt }, piece);
      return reply.code(isWhole ? 204 : 202).send(undefined);
    },
  );

  routes.post(
    '/api/join/:id/exchange',
    {
      onError: countRefusals('exchange'),
      schema: {
        summary:
          "Takes a message to a protocol's hub, or a piece of one. Gives the answer, or status 202 if there is none yet",
        params,
        querystring: pieceQuery.extend({ visit: whole, number: whole }),
        ...rawBody(FRAME),
        response: { 200: fileOf(FRAME), 202: noContent },
      },
    },
    async (request, reply) => {
      const { run, entry } = callerOf(request);
      const { visit, number } = request.query;
      if (!run.driver?.hub) throw new RoundClosedError('the run takes no messages for a hub now');
      const piece = pieceOf(request, request.query);
      piece.onBytes();
      const answer = await run.driver.hub.exchange(entry.stored.client, { visit, number }, piece);
      return answer ? sendBytes(reply, answer, { onPiece: piece.onBytes }) : reply.code(202).send(undefined);
    },
  );
}

/** It needs no secret, so that a shared cache may serve it. */
export function cachedDownloadRoute(routes: Routes, registry: Registry): void {
  routes.get(
    '/api/join/:id/frames/:round/:held/:key',
    {
      schema: {
        summary:
          'Where a cluster redirects a download. The address stands in for the secret, and its contents never change',
        tags: ['client'],
        params: params.extend({ round: z.string(), held: z.string(), key: z.string() }),
        response: { 200: fileOf(FRAME) },
      },
    },
    async ({ params: { id, round, held, key } }, reply) => {
      const run = registry.get(id);
      const bytes =
        isToken(key, frameKey(run, round, held)) &&
        (await roundsOf(run).cachedDownload(Number(round), held === 'none' ? null : Number(held)));
      if (!bytes) throw new HttpError(409, 'no open round has this download');
      return sendBytes(reply.header('cache-control', 'public, max-age=3600, immutable'), bytes);
    },
  );
}
