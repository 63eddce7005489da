// A balancer cannot tell a frozen node from an idle socket, and a client needs two heartbeats to. So a balancer
// may ask for a pulse, and close the sockets on which it stops.

import type { Server, Socket } from 'socket.io';

const PULSE_HEADER = 'x-tabflock-pulse';

type Transport = Socket['conn']['transport'];

/** No client answers either kind, or passes it on to its page. */
const PULSES = {
  // Two bytes. engine.io keeps the socket private.
  websocket: {
    ms: 2000,
    send: (transport: Transport) => (transport as unknown as { socket: { pong(): void } }).socket.pong(),
  },
  // It ends the open poll and so costs a request, which is why it comes less often.
  polling: {
    ms: 4000,
    send: (transport: Transport) => transport.writable && transport.send([{ type: 'noop' }]),
  },
};

export function pulseOnRequest(io: Server): void {
  io.engine.on('connection', (connection: Socket['conn']) => {
    const { request, transport } = connection;
    if (!request.headers[PULSE_HEADER]) return;
    const { ms, send } = PULSES[transport.name === 'polling' ? 'polling' : 'websocket'];
    const timer = setInterval(send, ms, transport).unref();
    connection.once('close', () => clearInterval(timer));
  });
}
