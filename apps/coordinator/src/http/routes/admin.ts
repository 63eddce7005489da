import { BUILT_IN_MODELS, type Catalog, oneLine, parseOrExplain } from '@tabflock/core';
import { roundsCsv } from '@tabflock/host/export-run';
import { listMethods } from '@tabflock/methods';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { clientsOf, windowOf } from '../../clients/client-views.ts';
import type { Registry } from '../../runs/registry.ts';
import type { Run } from '../../runs/run.ts';
import { runFileOf } from '../../runs/run-file.ts';
import { detailOf, invitesOf, summaryOf } from '../../runs/run-views.ts';
import { adminOnly } from '../auth.ts';
import { HttpError } from '../http-error.ts';
import { Client } from './answers.ts';
import { sendBytes } from './paced-bytes.ts';

export type RunRequest = FastifyRequest<{ Params: { id: string } }>;

const MAX_MODEL_BYTES = 250e6;

export const picturesQuery = z.strictObject({ last: z.coerce.number().int().min(1).max(200).default(1) });
export const windowQuery = z.strictObject({
  sort: Client.keyof().default('client'),
  order: z.enum(['asc', 'desc']).default('asc'),
  offset: z.coerce.number().int().min(0).default(0),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
});
export const headlessBody = z.strictObject({ count: z.int().min(1) });
export const inviteBody = z.strictObject({ label: oneLine.max(100), seats: z.int().min(1).optional() });

export function adminRoutes(app: FastifyInstance, registry: Registry): void {
  app.addHook('onRequest', adminOnly(registry));

  const changing = (change: (run: Run, body: unknown) => Promise<void>) => async (request: RunRequest) => {
    const run = registry.get(request.params.id);
    await change(run, request.body);
    run.announce();
    return summaryOf(run);
  };

  app.get(
    '/api/catalog',
    (): Catalog => ({
      methods: listMethods(),
      models: [...BUILT_IN_MODELS],
      sources: [...registry.sources.keys()],
    }),
  );
  app.get('/api/runs', async () => (await registry.views()).map(({ summary }) => summary));
  app.post('/api/runs', async (request, reply) => {
    const run = await registry.create(await registry.parse(request.body));
    return reply.code(201).send(run && detailOf(run));
  });
  app.get('/api/runs/:id', (request: RunRequest) => detailOf(registry.get(request.params.id)));
  app.get('/api/runs/:id/clients', (request: RunRequest) => clientsOf(registry.get(request.params.id)));
  app.get('/api/runs/:id/clients/window', ({ params, query }: RunRequest) =>
    windowOf(registry.get(params.id), parseOrExplain(windowQuery, query, 'the query')),
  );
  app.get('/api/runs/:id/pictures', (request: RunRequest) => {
    const { last } = parseOrExplain(picturesQuery, request.query, 'the query');
    return registry.services.store.loadCharts(registry.get(request.params.id).definition.id, last);
  });
  app.get('/api/runs/:id/export', async (request: RunRequest, reply) =>
    sendBytes(reply, await registry.get(request.params.id).exported('organiser'), {
      type: 'application/zip',
    }),
  );
  app.get('/api/runs/:id/metrics.csv', (request: RunRequest, reply) =>
    reply.type('text/csv').send(roundsCsv([registry.get(request.params.id).history])),
  );
  app.get('/api/runs/:id/run-file', (request: RunRequest, reply) =>
    reply.type('application/yaml').send(runFileOf(registry.get(request.params.id).definition.config)),
  );
  app.addContentTypeParser(
    'application/zip',
    { parseAs: 'buffer', bodyLimit: MAX_MODEL_BYTES },
    (_request, body, done) => done(null, body),
  );
  app.post('/api/models', async (request, reply) => {
    if (!(request.body instanceof Uint8Array))
      throw new HttpError(415, "send the model's files as one zip file, as application/zip");
    const facts = await registry.services.data.offerModel(request.body);
    await registry.services.store.saveUpload(facts.model, request.body);
    return reply.code(201).send(facts);
  });
  app.get('/api/runs/:id/invites', (request: RunRequest) => invitesOf(registry.get(request.params.id)));
  app.post('/api/runs/:id/invites', async (request: RunRequest, reply) => {
    const run = registry.get(request.params.id);
    const invite = await run.invites.issue(parseOrExplain(inviteBody, request.body, 'the body'));
    return reply.code(201).send(invitesOf(run)[invite]);
  });
  app.delete<{ Params: { id: string; invite: string } }>(
    '/api/runs/:id/invites/:invite',
    async ({ params }) => {
      const run = registry.get(params.id);
      await run.invites.revoke(Number(params.invite));
      return invitesOf(run)[Number(params.invite)];
    },
  );
  for (const action of ['start', 'pause', 'stop'] as const) {
    app.post(
      `/api/runs/:id/${action}`,
      changing((run) => run[action]()),
    );
  }
  app.post(
    '/api/runs/:id/headless',
    changing((run, body) => {
      run.mustBeOpen();
      run.mustServeShards();
      return run.headless.add(parseOrExplain(headlessBody, body, 'the body').count);
    }),
  );
  app.delete(
    '/api/runs/:id/headless',
    changing((run) => run.headless.dismiss()),
  );
}
