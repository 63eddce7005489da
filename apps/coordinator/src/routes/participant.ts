import { encodeModel, hasEnded, parseOrExplain, uploadLimit, WireError } from '@tabflock/core';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import { bearerOf } from '../auth.ts';
import { HttpError } from '../http-error.ts';
import type { Member } from '../runs/members.ts';
import type { Registry } from '../runs/registry.ts';
import type { RoundDriver } from '../runs/round-driver.ts';
import type { Run } from '../runs/run.ts';
import { openRunOf } from '../runs/run-views.ts';
import { Meter } from '../runs/traffic.ts';
import { ERRAND, turnFor } from '../turns.ts';
import type { RunRequest } from './admin.ts';
import { receiveBytes, sendBytes } from './paced-bytes.ts';

const whole = z.coerce.number().int().min(0);
export const downloadQuery = z.object({ round: whole, held: whole.optional() });
export const uploadQuery = z.object({ round: whole, attempt: whole });

function driverOf(run: Run): RoundDriver {
  if (!run.driver) throw new HttpError(409, 'no round is open');
  return run.driver;
}

export function participantRoutes(app: FastifyInstance, registry: Registry): void {
  const identify = (request: RunRequest): { run: Run; member: Member } => {
    const run = registry.get(request.params.id);
    const member = run.members.find(bearerOf(request.headers.authorization) ?? '');
    if (!member) throw new HttpError(401, 'this needs the secret of a client that has joined the run');
    return { run, member };
  };

  const countAsRoundTraffic = async (request: RunRequest, reply: FastifyReply): Promise<void> => {
    const { run, member } = identify(request);
    if (hasEnded(run.standing.status)) return;
    const meter = Meter.of(request.socket);
    meter.account = run.members.accountOf(member);
    reply.raw.once('close', run.members.traffic.follow(meter));
  };

  // Checked before the body is read, because the limit depends on the run.
  const limitUpload = async (request: RunRequest): Promise<void> => {
    const length = request.headers['content-length'];
    const limit = uploadLimit(identify(request).run.definition.layout);
    if (length === undefined) throw new HttpError(411, 'an upload needs a Content-Length');
    if (Number(length) > limit)
      throw new HttpError(413, `the upload has ${length} bytes; this run's limit is ${limit}`);
  };

  app.addHook('onRequest', () => turnFor(ERRAND));
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/octet-stream', receiveBytes);

  app.get('/api/join', () =>
    registry
      .newestFirst()
      .filter((run) => !hasEnded(run.standing.status))
      .map(openRunOf),
  );
  app.get('/api/join/:id', (request: RunRequest) => openRunOf(registry.get(request.params.id)));

  app.get('/api/join/:id/shard', async (request: RunRequest, reply) => {
    const { run, member } = identify(request);
    run.mustBeOpen();
    run.mustServeShards();
    Meter.of(request.socket).account = (up, down) => {
      run.standing.dataBytes += up + down;
    };
    const { length } = await run.openData();
    return sendBytes(reply, await run.services.data.shard(run.definition.id, member.stored.client % length));
  });

  app.get('/api/join/:id/model', { onRequest: countAsRoundTraffic }, async (request: RunRequest, reply) =>
    sendBytes(reply, encodeModel(await registry.services.store.loadModel(request.params.id))),
  );

  app.get('/api/join/:id/base', { onRequest: countAsRoundTraffic }, async (request: RunRequest, reply) => {
    const base = await registry.get(request.params.id).base();
    if (!base) throw new HttpError(404, "this run's model is built in");
    return sendBytes(reply, base);
  });

  app.get('/api/join/:id/export', async (request: RunRequest, reply) =>
    sendBytes(reply, await identify(request).run.exported(), 'application/zip'),
  );

  app.get(
    '/api/join/:id/download',
    { onRequest: countAsRoundTraffic },
    async (request: RunRequest, reply) => {
      const { run, member } = identify(request);
      const { round, held = null } = parseOrExplain(downloadQuery, request.query, 'the query');
      // Each `held` gets a cached copy of its own, so all that cannot be true must come to the same one.
      const base = held !== null && held < round ? held : null;
      const bytes = await driverOf(run).download(member.stored.client, round, base);
      run.members.update(member, { held: round - 1 });
      return sendBytes(reply, bytes);
    },
  );

  app.post(
    '/api/join/:id/upload',
    { onRequest: [countAsRoundTraffic, limitUpload] },
    async (request: RunRequest, reply) => {
      const { run, member } = identify(request);
      const ticket = parseOrExplain(uploadQuery, request.query, 'the query');
      const bytes = (request.body as Uint8Array<ArrayBuffer> | undefined) ?? new Uint8Array(0);
      try {
        await driverOf(run).upload(member.stored.client, ticket, bytes);
      } catch (error) {
        if (error instanceof WireError) member.problem = `upload refused: ${error.message}`;
        throw error;
      }
      return reply.code(204).send();
    },
  );
}
