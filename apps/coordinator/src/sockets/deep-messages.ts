import { checkNesting, messageOf } from '@tabflock/core';
import type { Server } from 'socket.io';

/** Dismisses a client whose message is nested so deeply that relaying it to another node would overflow the stack. */
export function refuseDeepMessages(io: Server): void {
  io.on('connection', (socket) => {
    socket.prependAny((_type, body) => {
      try {
        checkNesting(body, 'a message');
      } catch (error) {
        // The other listeners still get this message, so nothing is left in it.
        for (const key of Object.keys(body)) delete body[key];
        socket.emit('dismissed', messageOf(error));
        socket.disconnect(true);
      }
    });
  });
}
