// socket.io over WebSocket, and over long polling for networks that allow no WebSocket.

import { createServer, type IncomingMessage } from 'node:http';
import { MAX_SOCKET_BYTES, messageOf } from '@tabflock/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Server, type Socket } from 'socket.io';
import { type Account, Meter } from '../clients/traffic.ts';
import type { Limits } from '../http/limits.ts';
import { checkOrigin } from '../http/origin-check.ts';
import { subPathOf, withoutSubPath } from '../http/sub-path.ts';
import { drainAfter } from '../http/unread-bodies.ts';
import type { Log } from '../log.ts';
import type { Settings } from '../settings.ts';
import { pulseOnRequest } from './pulse.ts';

export const SOCKET_PATH = '/socket.io/';

/** By session id. A polling session's bytes pass over many TCP connections. */
const pollingAccounts = new Map<string, Account>();

/** Books a socket's bytes, with their headers and framing, from now on. */
export function meterSocket({ conn, request }: Socket, account: Account): void {
  if (conn.transport.name === 'polling') {
    const session = conn.transport.sid;
    pollingAccounts.set(session, account);
    conn.once('close', () => pollingAccounts.delete(session));
    return;
  }
  const meter = Meter.of(request.socket);
  meter.account = account;
  for (const event of ['packet', 'drain']) conn.on(event, () => meter.settle());
}

export const sessionOf = ({ query }: FastifyRequest): string =>
  String((query as { sid?: unknown }).sid ?? '');

export function socketServer(app: FastifyInstance, settings: Settings, limits: Limits): Server {
  // socket.io would take requests before our hooks see them, so it gets a server that never listens.
  const io = new Server(createServer(), {
    transports: ['websocket', 'polling'],
    // A client polls only after its WebSocket has failed.
    allowUpgrades: false,
    async allowRequest(request, answer) {
      try {
        checkOrigin(request.headers, settings);
        await limits.admitSocket(request);
      } catch (error) {
        return answer(messageOf(error), false);
      }
      answer(null, true);
    },
    serveClient: false,
    maxHttpBufferSize: MAX_SOCKET_BYTES,
    pingInterval: settings.heartbeatSeconds * 1000,
    pingTimeout: settings.heartbeatSeconds * 1000,
  });
  io.engine.on('connection', (conn: Socket['conn']) => conn.once('close', limits.countSocket(conn.request)));
  pulseOnRequest(io);
  const subPath = subPathOf(settings);
  app.server.on('upgrade', (request: IncomingMessage, socket, head) => {
    const url = withoutSubPath(request.url ?? '', subPath);
    // With a session id it would skip the checks of a handshake.
    if (url.startsWith(SOCKET_PATH) && !new URL(url, 'ws://host').searchParams.has('sid'))
      io.engine.handleUpgrade(request, socket, head);
    else socket.destroy();
  });
  // Closing the transports, not the sockets, makes clients try again until the coordinator is back.
  app.addHook('preClose', async () => void io.engine.close());
  return io;
}

/** Says once that a client polls, since the cause may be the organiser's own proxy. */
export function notePolling(io: Server, log: Log): void {
  const note = ({ transport }: Socket['conn']): void => {
    if (transport.name !== 'polling') return;
    io.engine.off('connection', note);
    log.info(
      'A client uses long polling, because its WebSocket did not get through. If all do, check that your proxy passes the Upgrade header.',
    );
  };
  io.engine.on('connection', note);
}

export function pollingRoutes(app: FastifyInstance, io: Server): void {
  app.removeAllContentTypeParsers();
  // socket.io reads the body itself.
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  const handler = (request: FastifyRequest, reply: FastifyReply): void => {
    const session = sessionOf(request);
    Meter.of(request.socket).account = (up, down) => pollingAccounts.get(session)?.(up, down);
    for (const [name, value] of Object.entries(reply.getHeaders())) reply.raw.setHeader(name, value ?? '');
    drainAfter(reply.raw);
    io.engine.handleRequest(request.raw, reply.hijack().raw);
  };
  app.route({ method: ['GET', 'POST'], url: SOCKET_PATH, exposeHeadRoute: false, handler });
}
