import { createServer } from 'node:https';
import cors from '@fastify/cors';
import { InputError, WireError } from '@tabflock/core';
import Fastify, {
  type FastifyError,
  type FastifyInstance,
  type FastifyRequest,
  type FastifyServerFactory,
} from 'fastify';
import { Server } from 'socket.io';
import type { Certificate } from './certificate.ts';
import { adminRoutes } from './routes/admin.ts';
import { openApiDocument } from './routes/openapi.ts';
import { pageRoutes } from './routes/pages.ts';
import { participantRoutes } from './routes/participant.ts';
import { runFileJsonSchema } from './routes/run-file-schema.ts';
import { Registry } from './runs/registry.ts';
import type { Services } from './runs/services.ts';
import { Meter } from './runs/traffic.ts';
import { serveDashboards } from './sockets/dashboards.ts';
import { serveParticipants } from './sockets/participants.ts';

const MAX_CONTROL_MESSAGE_BYTES = 16_000;

function statusOf(error: FastifyError): number {
  return error instanceof InputError || error instanceof WireError ? 400 : (error.statusCode ?? 500);
}

const secureServers =
  (certificate: Certificate): FastifyServerFactory =>
  (handler) =>
    createServer(certificate, handler);

export async function buildApp(
  services: Omit<Services, 'dashboard'>,
  {
    token,
    certificate,
    allowedOrigins = [],
  }: { token: string; certificate?: Certificate; allowedOrigins?: string[] },
): Promise<{ app: FastifyInstance; registry: Registry }> {
  const app = Fastify({
    serverFactory: certificate && secureServers(certificate),
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true },
  });
  // WebSocket only: long-polling would multiply the control bytes.
  const io = new Server(app.server, {
    transports: ['websocket'],
    // CORS does not cover WebSockets. Programs send no origin.
    allowRequest: ({ headers: { origin, host } }, answer) =>
      answer(null, !origin || origin.replace(/^https?:\/\//, '') === host || allowedOrigins.includes(origin)),
    serveClient: false,
    maxHttpBufferSize: MAX_CONTROL_MESSAGE_BYTES,
  });
  const registry = new Registry({ ...services, dashboard: serveDashboards(io, token) });
  serveParticipants(io, registry);

  app.addHook('onRequest', async (request, reply) => {
    // A request counts nowhere until its route names an account.
    const meter = Meter.of(request.socket);
    meter.account = undefined;
    reply.raw.once('finish', () => meter.settle());
    if (request.url.startsWith('/api/')) reply.header('cache-control', 'no-store');
  });
  // Closing the transports, not the sockets, makes clients try again until the coordinator is back.
  app.addHook('preClose', async () => void io.engine.close());
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const status = statusOf(error);
    if (status >= 500) services.log(`${request.method} ${request.routeOptions.url} failed: ${error.message}`);
    return reply
      .code(status)
      .send({ error: status >= 500 ? 'the coordinator failed; its log says why' : error.message });
  });
  app.setNotFoundHandler((request, reply) =>
    reply.code(404).send({ error: `there is no ${request.method} ${request.url}` }),
  );

  if (allowedOrigins.length > 0) {
    const forGuests = /^\/(api\/join|sdk|plugins)\b/;
    await app.register(cors, {
      delegator: async ({ url }: FastifyRequest) => ({
        origin: forGuests.test(url) && allowedOrigins,
        maxAge: 7200,
      }),
    });
  }

  app.get('/api/openapi.json', openApiDocument);
  app.get('/api/run-file.schema.json', runFileJsonSchema);
  app.get('/healthz', () => ({ status: 'ok' }));
  await app.register(async (scope) => adminRoutes(scope, registry, token));
  await app.register(async (scope) => participantRoutes(scope, registry));
  await app.register(pageRoutes);
  return { app, registry };
}
