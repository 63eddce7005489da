import { io } from 'socket.io-client';
import { until } from '../../support/coordinator.ts';

/** A bare socket that keeps what it is sent. `next` takes the oldest message of a type. */
export function connect(url, auth, onMessage = (_type, _body) => {}) {
  const socket = io(url, { auth, transports: ['websocket'], forceNew: true, reconnection: false });
  const inbox = [];
  const keep = (type, body) => {
    inbox.push({ type, body });
    onMessage(type, body);
  };
  socket.onAny(keep);
  socket.on('connect_error', ({ data }) => keep('connect_error', data));
  return {
    emit: (type, ...body) => socket.emit(type, ...body),
    close: () => socket.close(),
    async next(wanted) {
      const place = () => inbox.findIndex(({ type }) => type === wanted);
      await until(`the message "${wanted}"`, () => place() >= 0, 30).catch((error) => {
        throw new Error(`${error.message}; there came ${JSON.stringify(inbox).slice(-500)}`);
      });
      return inbox.splice(place(), 1)[0].body;
    },
  };
}

/** A dense upload of wire version 1 that changes nothing: after its header, the loss, padding and Δ are all zeros. */
export const emptyUpload = (round, parameters) =>
  Buffer.concat([Buffer.of(0x54, 0x46, 1, 1, round), Buffer.alloc(7 + 4 * parameters)]);
