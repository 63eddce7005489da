import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { FastifyInstance } from 'fastify';
import type { Registry as Metrics } from 'prom-client';
import type { Registry } from '../../runs/registry.ts';
import { adminOnly } from '../auth.ts';
import { HttpError } from '../http-error.ts';

export function operationRoutes(app: FastifyInstance, registry: Registry, metrics: Metrics): void {
  const onRequest = adminOnly(registry);
  app.get('/healthz', () => ({ status: 'ok' }));
  app.get('/readyz', async () => {
    const obstacle = await registry.whyNotReady();
    if (obstacle) throw new HttpError(503, obstacle);
    return { status: 'ok' };
  });
  app.get('/metrics', { onRequest }, async (_request, reply) =>
    reply.type(metrics.contentType).send(await metrics.metrics()),
  );
  app.get('/api/backup', { onRequest }, async (_request, reply) => {
    const file = await registry.services.store.snapshot();
    const stream = createReadStream(file).once('close', () => rm(file, { force: true }).catch(() => {}));
    await once(stream, 'open');
    return reply.type('application/vnd.sqlite3').send(stream);
  });
}
