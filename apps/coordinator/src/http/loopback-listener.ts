import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Plain HTTP on loopback into an HTTPS server, for its own participants, who could not check its certificate. */
export async function openLoopbackListener(server: Server): Promise<{ origin: string; close(): void }> {
  const door = createServer();
  for (const event of ['request', 'upgrade']) door.on(event, (...args) => server.emit(event, ...args));
  await once(door.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${(door.address() as AddressInfo).port}`,
    close: () => door.close().closeAllConnections(),
  };
}
