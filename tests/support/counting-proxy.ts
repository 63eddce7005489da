import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * Forwards TCP from a free loopback port to `origin`, and counts every byte. The bytes of a connection
 * are filed under the path of its latest HTTP request, so a WebSocket's are all under its upgrade.
 */
export async function countingProxy(origin) {
  const { hostname, port } = new URL(origin);
  const counts = new Map();
  const sockets = new Set();

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: hostname, port: Number(port), noDelay: true });
    let path = '';
    const forward = (from, to, direction) => {
      sockets.add(from);
      from.on('data', (chunk) => {
        if (direction === 'up')
          path = /^[A-Z]+ (\/[^ ?]*)/.exec(chunk.toString('latin1', 0, 200))?.[1] ?? path;
        if (!counts.has(path)) counts.set(path, { up: 0, down: 0 });
        counts.get(path)[direction] += chunk.length;
      });
      from.on('error', () => to.destroy());
      from.on('close', () => sockets.delete(from));
      from.pipe(to);
    };
    forward(client, upstream, 'up');
    forward(upstream, client, 'down');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    /** The bytes so far under the paths that `wanted` accepts. */
    seen(wanted = (_path) => true) {
      const total = { up: 0, down: 0 };
      for (const [path, { up, down }] of counts) {
        if (!wanted(path)) continue;
        total.up += up;
        total.down += down;
      }
      return total;
    },
    reset: () => counts.clear(),
    /** Breaks every open connection, as a change of network does. */
    cut,
    async close() {
      cut();
      await once(server.close(), 'close');
    },
  };
}
