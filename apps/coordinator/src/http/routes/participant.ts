import type { Readable } from 'node:stream';
import {
  encodeModel,
  hasEnded,
  InputError,
  messageOf,
  parseOrExplain,
  RoundClosedError,
  uploadLimit,
  WireError,
} from '@tabflock/core';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import type { ClientEntry } from '../../clients/client-table.ts';
import { Meter } from '../../clients/traffic.ts';
import { AsyncDriver } from '../../drivers/async-driver.ts';
import { RoundDriver } from '../../drivers/round-driver.ts';
import type { Transfers } from '../../drivers/transfers.ts';
import { eventLoopBudget, REQUEST_COST } from '../../event-loop-budget.ts';
import type { Registry } from '../../runs/registry.ts';
import type { Run } from '../../runs/run.ts';
import { openRunOf } from '../../runs/run-views.ts';
import { bearerOf, isToken, sign } from '../auth.ts';
import { HttpError } from '../http-error.ts';
import { Rate } from '../limits.ts';
import type { RunRequest } from './admin.ts';
import { rangeStart, sendBytes } from './paced-bytes.ts';

const whole = z.coerce.number().int().min(0);
export const downloadQuery = z.object({ round: whole, held: whole.optional() });
export const uploadQuery = z.object({
  round: whole,
  attempt: whole,
  offset: whole.default(0),
  total: whole.optional(),
});

export const exchangeQuery = z.object({ visit: whole, number: whole });

interface Caller {
  run: Run;
  entry: ClientEntry;
}

function transfersOf(run: Run): Transfers {
  if (!(run.driver instanceof RoundDriver)) throw new HttpError(409, 'no round is open');
  return run.driver.transfers;
}

/** With the model's hash in it, an address cannot come to mean other bytes, not even after a restore. */
const frameKey = ({ services, definition, state }: Run, ...place: (string | number)[]): string =>
  sign(services.settings.token, 'frame', definition.id, state.modelHash, ...place);

const noteTransfer = (entry: ClientEntry) => (): void => {
  entry.transferredAt = performance.now();
};

function countAsRoundTraffic({ run, entry }: Caller, reply: FastifyReply): void {
  if (hasEnded(run.state.status)) return;
  const meter = Meter.of(reply.request.socket);
  meter.account = run.clients.accountOf(entry);
  reply.raw.once('close', run.clients.traffic.follow(meter));
}

function lengthOf({ headers }: RunRequest): number {
  const length = Number(headers['content-length']);
  if (Number.isNaN(length)) throw new HttpError(411, 'an upload needs a Content-Length');
  return length;
}

/** Nothing while the hub has no answer yet. */
async function takeMessage({ run, entry }: Caller, request: RunRequest): Promise<Uint8Array | undefined> {
  const id = parseOrExplain(exchangeQuery, request.query, 'the query');
  if (!(run.driver instanceof AsyncDriver)) throw new RoundClosedError('the run takes no letters now');
  noteTransfer(entry)();
  return run.driver.exchange(entry.stored.client, id, request.raw, lengthOf(request));
}

/** False while pieces are missing. */
function takeUpload({ run, entry }: Caller, request: RunRequest): Promise<boolean> {
  const [{ query, body }, length] = [request, lengthOf(request)];
  const { offset, total = length, ...ticket } = parseOrExplain(uploadQuery, query, 'the query');
  const limit = uploadLimit(run.definition.layout);
  if (total > limit) throw new HttpError(413, `the upload has ${total} bytes; this run's limit is ${limit}`);
  if (offset + length > total) throw new HttpError(400, `the piece ends beyond the upload's ${total} bytes`);
  if (!body) throw new HttpError(415, 'an upload is sent as application/octet-stream');
  const piece = { body: body as Readable, offset, total, onBytes: noteTransfer(entry) };
  return transfersOf(run).upload(entry.stored.client, ticket, piece);
}

export function participantRoutes(app: FastifyInstance, registry: Registry): void {
  const identify = ({ params, headers }: RunRequest): Caller => {
    const run = registry.get(params.id);
    const entry = run.clients.find(bearerOf(headers.authorization) ?? '');
    if (!entry) throw new HttpError(401, 'this needs the secret of a client that has joined the run');
    run.invites.mustAdmit(entry);
    return { run, entry };
  };

  // These need no invitation to a round, and each costs a copy of the model or of a shard.
  const fetches = new Rate(120, 60, 'files fetched by this client');
  const offer = (
    name: string,
    load: (caller: Caller, reply: FastifyReply) => Promise<Uint8Array>,
    type?: string,
  ): void => {
    app.get(`/api/join/:id/${name}`, async (request: RunRequest, reply) => {
      const caller = identify(request);
      await fetches.spend(caller.entry.stored.secretHash);
      return sendBytes(reply, await load(caller, reply), { type });
    });
  };

  app.addHook('onRequest', () => eventLoopBudget(REQUEST_COST));
  app.removeAllContentTypeParsers();
  // The route reads the body itself, once it knows that the upload is wanted.
  app.addContentTypeParser('application/octet-stream', (_request, body, done) => done(null, body));

  app.get('/api/join', async () =>
    (await registry.views({ mayBeStale: true }))
      .filter(({ summary }) => !hasEnded(summary.status) && summary.config.access !== 'invite')
      .map(({ open }) => open),
  );
  app.get('/api/join/:id', ({ params, headers }: RunRequest) => {
    const run = registry.get(params.id);
    run.invites.check(bearerOf(headers.authorization));
    return openRunOf(run);
  });

  offer('shard', async ({ run, entry }, reply) => {
    run.mustBeOpen();
    run.mustServeShards();
    Meter.of(reply.request.socket).account = (up, down) => {
      run.state.dataBytes += up + down;
    };
    const { length } = await run.openData();
    return run.services.data.shard(run.definition.id, entry.stored.client % length);
  });
  offer('model', async (caller, reply) => {
    countAsRoundTraffic(caller, reply);
    return encodeModel(await registry.services.store.loadModel(caller.run.definition.id));
  });
  offer('base', async (caller, reply) => {
    countAsRoundTraffic(caller, reply);
    const base = await caller.run.base();
    if (!base) throw new HttpError(404, "this run's model is built in");
    return base;
  });
  offer('export', ({ run }) => run.exported('participant'), 'application/zip');

  app.get('/api/join/:id/download', async (request: RunRequest, reply) => {
    const { run, entry } = identify(request);
    countAsRoundTraffic({ run, entry }, reply);
    const { round, held = null } = parseOrExplain(downloadQuery, request.query, 'the query');
    const bytes = await transfersOf(run).download(entry.stored.client, round, held);
    run.clients.update(entry, { held: round - 1 });
    if (!run.services.peers) return sendBytes(reply, bytes, { onPiece: noteTransfer(entry) });
    // Counted here, since a cache may answer in place of the route below.
    run.clients.accountOf(entry)(0, Math.max(0, bytes.length - rangeStart(request)));
    const base = transfersOf(run).baseFor(entry.stored.client, held) ?? 'none';
    return reply.redirect(`frames/${round}/${base}/${frameKey(run, round, base)}`, 307);
  });

  app.get<{ Params: Record<'id' | 'round' | 'held' | 'key', string> }>(
    '/api/join/:id/frames/:round/:held/:key',
    async ({ params: { id, round, held, key } }, reply) => {
      const run = registry.get(id);
      const bytes =
        isToken(key, frameKey(run, round, held)) &&
        (await transfersOf(run).encodedAlready(Number(round), held === 'none' ? null : Number(held)));
      if (!bytes) throw new HttpError(409, 'no open round has this download');
      return sendBytes(reply.header('cache-control', 'public, max-age=3600, immutable'), bytes);
    },
  );

  const accept = (
    name: string,
    take: (caller: Caller, request: RunRequest, reply: FastifyReply) => Promise<FastifyReply>,
  ): void => {
    app.post(`/api/join/:id/${name}`, async (request: RunRequest, reply) => {
      const caller = identify(request);
      countAsRoundTraffic(caller, reply);
      return take(caller, request, reply).catch((error: unknown) => {
        const isRefusal = [HttpError, WireError, InputError].some((kind) => error instanceof kind);
        // An upload that was on its way when its sender left or paused is nobody's fault.
        const hasWithdrawn = caller.entry.presence === 'offline' || caller.entry.presence === 'paused';
        const isLate = error instanceof HttpError && error.statusCode === 409;
        if (isRefusal && !request.raw.readableAborted && !(isLate && hasWithdrawn))
          caller.run.onRefused(caller.entry, `${name} refused: ${messageOf(error)}`);
        throw error instanceof RoundClosedError ? new HttpError(409, error.message) : error;
      });
    });
  };
  accept('upload', async (caller, request, reply) =>
    reply.code((await takeUpload(caller, request)) ? 204 : 202).send(),
  );
  accept('exchange', async (caller, request, reply) => {
    const answer = await takeMessage(caller, request);
    return answer
      ? sendBytes(reply, answer, { onPiece: noteTransfer(caller.entry) })
      : reply.code(202).send();
  });
}
