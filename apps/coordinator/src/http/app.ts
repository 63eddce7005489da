import { createServer as createPlainServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import cors from '@fastify/cors';
import { checkNesting } from '@tabflock/core';
import Fastify, { type FastifyError, type FastifyInstance, type FastifyRequest } from 'fastify';
import { Meter } from '../clients/traffic.ts';
import type { Cluster, SharedServers } from '../cluster/cluster.ts';
import type { Log } from '../log.ts';
import { Registry } from '../runs/registry.ts';
import type { Services } from '../runs/services.ts';
import { serveDashboards } from '../sockets/dashboards.ts';
import { refuseDeepMessages } from '../sockets/deep-messages.ts';
import { serveParticipants } from '../sockets/participants.ts';
import { notePolling, pollingRoutes, socketServer } from '../sockets/socket-server.ts';
import type { Certificate } from './certificate.ts';
import { answerTo, HttpError } from './http-error.ts';
import { Limits } from './limits.ts';
import { checkOrigin } from './origin-check.ts';
import { apiRoutes } from './routes/index.ts';
import { pageRoutes } from './routes/pages.ts';
import { subPathOf, withoutSubPath } from './sub-path.ts';
import { drainUnreadBodies } from './unread-bodies.ts';

const TIMEOUTS = { headersTimeout: 30_000, requestTimeout: 600_000, keepAliveTimeout: 72_000 };
/** A browser keeps a few connections for pages and transfers beside its socket. */
const CONNECTIONS_PER_CLIENT = 8;
const PROBES = ['/healthz', '/readyz'];

// Only a route's pattern is logged or echoed, since a query may hold a token.
function answerErrors(app: FastifyInstance, log: Log): void {
  app.setErrorHandler((error: FastifyError, { method, routeOptions: { url } }, reply) => {
    const { status, body, isFailure } = answerTo(error);
    if (isFailure) log.error({ method, route: url }, `${method} ${url} failed: ${error.message}`);
    return reply.code(status).send(body);
  });
  app.setNotFoundHandler(({ method, url }, reply) =>
    reply.code(404).send({ error: `there is no ${method} ${url.split('?')[0]}` }),
  );
  if (!log.isLevelEnabled('debug')) return;
  app.addHook('onResponse', async ({ method, routeOptions: { url } }, { statusCode, elapsedTime }) => {
    log.debug({ method, route: url, status: statusCode, ms: elapsedTime }, `${method} ${url}: ${statusCode}`);
  });
}

export async function buildApp(
  services: Omit<Services, 'dashboard'>,
  { certificate, shared }: { certificate?: Certificate; shared?: SharedServers },
): Promise<{ app: FastifyInstance; registry: Registry; cluster?: Cluster }> {
  const { settings, log } = services;
  const subPath = subPathOf(settings);
  const app = Fastify({
    rewriteUrl: ({ url = '/' }) => withoutSubPath(url, subPath),
    serverFactory: (handler) =>
      certificate
        ? createSecureServer({ ...certificate, ...TIMEOUTS }, handler)
        : createPlainServer(TIMEOUTS, handler),
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true },
  });
  app.server.maxConnections = 100 + CONNECTIONS_PER_CLIENT * settings.maxClients;
  const limits = new Limits(settings);
  const io = socketServer(app, settings, limits);
  const registry = new Registry({ ...services, dashboard: serveDashboards(io, settings.token) });
  const cluster =
    shared &&
    (await (await import('../cluster/cluster.ts')).Cluster.join(registry, { app, io, limits }, shared));
  notePolling(io, log);
  refuseDeepMessages(io);
  serveParticipants(io, registry, limits, cluster);

  app.addHook('onRequest', async (request, reply) => {
    const { raw, socket, url, headers } = request;
    // A request's bytes count nowhere until its route names an account.
    const meter = Meter.of(socket);
    meter.account = undefined;
    reply.raw.once('finish', () => meter.settle());
    if (url.startsWith('/api/')) reply.header('cache-control', 'no-store');
    // The node that a request came to has checked it.
    if (PROBES.includes(url) || cluster?.isPeer(request)) return;
    checkOrigin(headers, settings);
    await limits.requests.spend(limits.addressOf(raw));
    if (headers['content-encoding']) throw new HttpError(415, 'a request may not be compressed');
  });
  if (cluster) app.addHook('onRequest', (request, reply) => cluster.route(request, reply));
  app.addHook('preValidation', async ({ body, headers }) => {
    if (/^\s*application\/json/i.test(headers['content-type'] ?? '')) checkNesting(body, 'the body');
  });
  answerErrors(app, log);
  drainUnreadBodies(app);

  if (settings.allowedOrigins.length > 0) {
    const forOtherOrigins = /^\/(api\/join|sdk|plugins|socket\.io|healthz)\b/;
    await app.register(cors, {
      delegator: async ({ url }: FastifyRequest) => ({
        origin: forOtherOrigins.test(url) && settings.allowedOrigins,
        maxAge: 7200,
      }),
    });
  }

  await apiRoutes(app, registry, limits, subPath);
  await app.register(async (scope) => pollingRoutes(scope, io));
  await app.register((scope) => pageRoutes(scope, subPath));
  return { app, registry, cluster };
}
