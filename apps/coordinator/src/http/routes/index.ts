import type { FastifyInstance } from 'fastify';
import type { Registry } from '../../runs/registry.ts';
import { adminOnly } from '../auth.ts';
import type { Limits } from '../limits.ts';
import { collectMetrics } from '../metrics.ts';
import { clientsOnly } from './caller.ts';
import { clientFileRoutes } from './client-files.ts';
import { clientRoutes } from './clients.ts';
import { editRoutes } from './edits.ts';
import { joinRoutes } from './join.ts';
import { serveOpenApi } from './openapi.ts';
import { healthRoutes, operationRoutes } from './operations.ts';
import { resultRoutes } from './results.ts';
import { runRoutes } from './runs.ts';
import { addRoutes, useZodSchemas } from './scope.ts';
import { organiserStudyRoutes, siteRoutes } from './study.ts';
import { cachedDownloadRoute, transferRoutes } from './transfers.ts';

/** Every documented route, by who may use it. */
export async function apiRoutes(
  app: FastifyInstance,
  registry: Registry,
  limits: Limits,
  subPath: string,
): Promise<void> {
  const metrics = collectMetrics(app, registry);
  useZodSchemas(app);
  await serveOpenApi(app, subPath);
  await addRoutes(app, 'anybody', (routes) => healthRoutes(routes, registry));
  await addRoutes(app, 'anybody', (routes) => {
    joinRoutes(routes, registry, limits);
    cachedDownloadRoute(routes, registry);
  });
  await addRoutes(app, 'anybody', (routes) => siteRoutes(routes, registry));
  await addRoutes(app, 'admin', (routes) => {
    routes.addHook('onRequest', adminOnly(registry.services.settings.token));
    operationRoutes(routes, registry, metrics);
    runRoutes(routes, registry);
    resultRoutes(routes, registry);
    editRoutes(routes, registry);
    clientRoutes(routes, registry);
    organiserStudyRoutes(routes, registry);
  });
  for (const declare of [clientFileRoutes, transferRoutes])
    await addRoutes(app, 'client', (routes) => declare(routes.addHook('onRequest', clientsOnly(registry))));
}
