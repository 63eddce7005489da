// An answer may come before its request has been read. A body left unread blocks the next request on that
// connection, which behind a balancer is somebody else's. Closing at once may reset the answer away.

import type { ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';

const MAX_DRAIN_MS = 10_000;
const MAX_DRAIN_BYTES = 32e6;
const CHECK_MS = 20;

/** Call it before answering. The rest of the body is then thrown away, or past a limit the connection is closed. */
export function drainAfter(response: ServerResponse): void {
  const request = response.req;
  const { socket, headers } = request;
  if (request.complete || !(Number(headers['content-length']) > 0 || headers['transfer-encoding'])) return;
  // Even if the caller asked to close: Node would do so at once, and the caller will when it has the answer.
  response.setHeader('connection', 'keep-alive');
  response.once('finish', () => {
    request.unpipe().resume();
    const [deadline, lastByte] = [performance.now() + MAX_DRAIN_MS, socket.bytesRead + MAX_DRAIN_BYTES];
    const check = setInterval(() => {
      if (!request.complete && (performance.now() > deadline || socket.bytesRead > lastByte))
        socket.destroy();
      if (request.complete || socket.destroyed) clearInterval(check);
    }, CHECK_MS).unref();
  });
}

export function drainUnreadBodies(app: FastifyInstance): void {
  app.addHook('onSend', (_request, reply, _payload, done) => {
    // Fastify sets it to "close" when a body is over its limit.
    if (!reply.request.raw.complete) reply.removeHeader('connection');
    drainAfter(reply.raw);
    done();
  });
}
