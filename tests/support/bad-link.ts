import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** A proxy on loopback to `origin` that carries so many bytes a second, and breaks every connection after each `breakEvery`. */
export async function badLink(origin, { bytesPerSecond, breakEvery }) {
  const sockets = new Set();
  const carried = { bytes: 0, breaks: 0 };
  const cut = () => {
    for (const socket of sockets) socket.resetAndDestroy();
    sockets.clear();
  };
  async function forward(from, to) {
    sockets.add(from.on('error', () => {}).on('close', () => sockets.delete(from)));
    try {
      for await (const chunk of from) {
        await new Promise((written) => to.write(chunk, written));
        await sleep((1000 * chunk.length) / bytesPerSecond);
        carried.bytes += chunk.length;
        if (carried.bytes < breakEvery * (carried.breaks + 1)) continue;
        carried.breaks++;
        cut();
      }
    } catch {
      // One of the breaks.
    }
    to.destroy();
  }
  const server = createServer((client) => {
    const upstream = connect(Number(new URL(origin).port), '127.0.0.1');
    void forward(client, upstream);
    void forward(upstream, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    carried,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
