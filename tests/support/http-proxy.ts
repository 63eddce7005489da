import { once } from 'node:events';
import { createServer, request as send } from 'node:http';
import { connect } from 'node:net';
import { freePort } from '../../scripts/free-port.js';
import { serve } from './coordinator.ts';

/**
 * A proxy on loopback, as schools and hospitals have them: in front of a server, or named by HTTP_PROXY.
 * Whatever it is asked for, it goes only to the loopback port of `proxy.target`, which may be set later.
 *
 * - `webSocket`: `pass`, `refuse` with 403, `swallow` without an answer, or `drop` once it has opened.
 * - `strip`: a sub-path that it takes off, and outside which it serves nothing.
 * - `intercept(request)`: may wait, and may give a status to answer with.
 */
export async function httpProxy({
  target = undefined,
  webSocket = 'pass',
  strip = '',
  intercept = (_request) => undefined,
} = {}) {
  const sockets = new Set();
  const seen = [];
  const port = () => Number(new URL(proxy.target).port);
  const pathOf = ({ url }) => url.replace(/^http:\/\/[^/]+/, '');

  const server = createServer(async (request, response) => {
    const path = pathOf(request);
    seen.push(`${request.method} ${path}`);
    const status = path.startsWith(strip) ? await intercept(request) : 404;
    if (status) return void response.writeHead(status).end('<h1>Blocked by policy</h1>');
    const { method, headers } = request;
    const onward = send({
      host: '127.0.0.1',
      port: port(),
      method,
      headers,
      path: path.slice(strip.length) || '/',
    });
    onward.on('response', (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
    onward.on('error', () => (response.headersSent ? response.destroy() : response.writeHead(502).end()));
    response.on('close', () => response.writableFinished || onward.destroy());
    request.pipe(onward);
  });

  async function tunnel(request, near, greet) {
    seen.push(`${request.method === 'CONNECT' ? 'CONNECT' : 'UPGRADE'} ${request.url}`);
    near.on('error', () => {});
    const status = webSocket === 'refuse' ? 403 : await intercept(request);
    if (status) return void near.end(`HTTP/1.1 ${status} Blocked\r\ncontent-length: 0\r\n\r\n`);
    if (webSocket === 'swallow') return;
    const far = connect(port(), '127.0.0.1').on('error', () => near.destroy());
    near.on('close', () => far.destroy());
    greet(far);
    far.pipe(near);
    if (webSocket === 'drop') near.once('data', () => near.destroy());
    else near.pipe(far);
  }
  server.on('connect', (request, near) => tunnel(request, near, () => near.write('HTTP/1.1 200 OK\r\n\r\n')));
  server.on('upgrade', (request, near) => {
    const headers = Object.entries(request.headers).map(([name, value]) => `${name}: ${value}\r\n`);
    const head = `GET ${pathOf(request).slice(strip.length)} HTTP/1.1\r\n${headers.join('')}\r\n`;
    return tunnel(request, near, (far) => far.write(head));
  });
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const proxy = {
    origin: `http://127.0.0.1:${server.address().port}`,
    target,
    /** Such as `GET /healthz`, `UPGRADE /socket.io/…` and `CONNECT host:port`. */
    seen,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
  return proxy;
}

/** A coordinator whose public address is a proxy's with `subPath`. Its admin routes go through that proxy too. */
export async function serveBehindProxy(subPath, options = {}, args = []) {
  const port = await freePort();
  const proxy = await httpProxy({ ...options, target: `http://127.0.0.1:${port}` });
  const coordinator = await serve({ port, args: ['--public-url', proxy.origin + subPath, ...args] });
  return { ...coordinator, proxy, stop: () => coordinator.stop().finally(proxy.close) };
}
