import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Registry as Metrics } from 'prom-client';
import { z } from 'zod';
import { moveSource } from '../../runs/move-source.ts';
import type { Registry } from '../../runs/registry.ts';
import { summaryOf } from '../../runs/run-views.ts';
import { pathOf } from '../../runs/sources.ts';
import { withoutPaths } from '../../without-paths.ts';
import { HttpError } from '../http-error.ts';
import { Health, RunSummary } from './schemas.ts';
import { fileOf, runParams as params, type Routes } from './scope.ts';

const SQLITE = 'application/vnd.sqlite3';
const OK = { status: 'ok' } as const;

export function healthRoutes(routes: Routes, registry: Registry): void {
  const response = { 200: Health };
  routes.get('/healthz', { schema: { summary: 'Says that the coordinator is up', response } }, () => OK);
  routes.get('/readyz', { schema: { summary: 'Says that it can take work', response } }, async () => {
    const obstacle = await registry.whyNotReady();
    if (obstacle) throw new HttpError(503, withoutPaths(obstacle));
    return OK;
  });
}

export function operationRoutes(routes: Routes, registry: Registry, metrics: Metrics): void {
  routes.get(
    '/metrics',
    { schema: { summary: 'Metrics for Prometheus', response: { 200: fileOf('text/plain') } } },
    async (_request, reply) => reply.type(metrics.contentType).send(await metrics.metrics()),
  );
  routes.get(
    '/api/backup',
    { schema: { summary: 'A consistent copy of the state', response: { 200: fileOf(SQLITE) } } },
    async (_request, reply) => {
      const file = await registry.services.store.snapshot();
      const stream = createReadStream(file).once('close', () => rm(file, { force: true }).catch(() => {}));
      await once(stream, 'open');
      return reply.type(SQLITE).send(stream);
    },
  );
  routes.put(
    '/api/runs/:id/source',
    {
      schema: {
        summary: "Points a run at one of the catalog's sources",
        description: "Status 409 if its examples differ from the run's, unless `acceptChanged` is set.",
        params,
        body: z.strictObject({ source: z.string(), acceptChanged: z.boolean().default(false) }),
        response: { 200: RunSummary },
      },
    },
    async ({ params: { id }, body: { source, acceptChanged } }) => {
      const run = registry.get(id);
      await moveSource(run, source, pathOf(registry.sources, source), acceptChanged);
      return summaryOf(run);
    },
  );
}
