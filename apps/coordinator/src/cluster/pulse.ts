// A balancer cannot tell a frozen node from an idle socket, and a client needs two heartbeats to. So a balancer
// may ask for a pulse, and close the sockets on which it stops.

import type { Server, Socket } from 'socket.io';

const PULSE_HEADER = 'x-tabflock-pulse';
const PULSE_MS = 2000;

/** engine.io's WebSocket transport keeps its socket private. */
interface Transport {
  socket?: { pong?(): void };
}

/** A pulse is a WebSocket pong: two bytes, which no client answers or passes on to its page. */
export function pulseOnRequest(io: Server): void {
  io.engine.on('connection', (connection: Socket['conn']) => {
    if (!connection.request.headers[PULSE_HEADER]) return;
    const pulse = (): void => (connection.transport as unknown as Transport).socket?.pong?.();
    const timer = setInterval(pulse, PULSE_MS).unref();
    connection.once('close', () => clearInterval(timer));
  });
}
