import { io } from 'socket.io-client';
import { until } from './coordinator.ts';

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
  async function next(wanted) {
    const place = () => inbox.findIndex(({ type }) => type === wanted);
    await until(`a "${wanted}" message`, () => place() >= 0).catch((error) => {
      throw new Error(`${error.message}; there came ${JSON.stringify(inbox).slice(-500)}`);
    });
    return inbox.splice(place(), 1)[0].body;
  }
  return { socket, inbox, next };
}
