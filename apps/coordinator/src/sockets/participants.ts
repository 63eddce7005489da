import { messageOf } from '@tabflock/core';
import type { Server, Socket } from 'socket.io';
import type { Cluster } from '../cluster/cluster.ts';
import { eventLoopBudget, REQUEST_COST } from '../event-loop-budget.ts';
import type { Limits } from '../http/limits.ts';
import type { Registry } from '../runs/registry.ts';
import { admit, readHello, rejectionOf } from './admit.ts';
import { SocketLink } from './link.ts';

export function serveParticipants(io: Server, registry: Registry, limits: Limits, cluster?: Cluster): void {
  const admitted = new WeakMap<Socket, (link: SocketLink) => void>();
  io.use(async (socket, next) => {
    try {
      const address = limits.addressOf(socket.request);
      // One WebSocket can carry any number of handshakes.
      await limits.requests.spend(address);
      limits.mustHaveRoom(address);
      await eventLoopBudget(REQUEST_COST);
      const hello = readHello(socket.handshake.auth);
      admitted.set(
        socket,
        (await cluster?.relay(socket, hello, address)) ??
          (await admit(registry.get(hello.run), hello, { address, newClients: limits.newClients })),
      );
    } catch (error) {
      return next(Object.assign(new Error(messageOf(error)), { data: rejectionOf(error) }));
    }
    next();
  });
  io.on('connection', (socket) => admitted.get(socket)?.(new SocketLink(socket)));
}
