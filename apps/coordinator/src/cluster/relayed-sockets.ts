import type { Hello } from '@tabflock/core';
import type { Socket } from 'socket.io';
import { HttpError } from '../http/http-error.ts';
import type { SocketLink } from '../sockets/link.ts';
import type { Inbound, Outbound, Post } from './relay-messages.ts';

interface RelayedSocket {
  run: string;
  owner: string;
  take(message: Outbound): void;
}

/** The sockets on this node whose runs are owned elsewhere. */
export class RelayedSockets {
  private readonly relayed = new Map<string, RelayedSocket>();

  constructor(private readonly post: Post) {}

  /** Asks the owner, and resolves with the way to connect the client. */
  admit(socket: Socket, hello: Hello, address: string, owner: string): Promise<(link: SocketLink) => void> {
    const tell = (inbound: Inbound): void => this.post(owner, { link: socket.id, inbound });
    const closed = (onPurpose: boolean): void => {
      if (this.relayed.delete(socket.id)) tell({ kind: 'closed', onPurpose });
    };
    // The owner speaks before the socket is connected.
    const early: Outbound[] = [];
    const connect = (link: SocketLink): void => {
      link.listen({
        onMessage: (type, body) => tell({ kind: 'message', type, body }),
        onTraffic: (up, down) => tell({ kind: 'traffic', up, down }),
        onClose: closed,
      });
      relayedSocket.take = (message) => {
        if (message.kind === 'send') link.send(message.type, ...message.body);
        if (message.kind === 'close') link.close(message.how);
      };
      for (const message of early) relayedSocket.take(message);
    };
    const relayedSocket: RelayedSocket = { run: hello.run, owner, take: () => {} };
    this.relayed.set(socket.id, relayedSocket);
    socket.conn.once('close', () => setImmediate(closed, false));
    tell({ kind: 'open', hello, address });
    return new Promise((resolve, reject) => {
      relayedSocket.take = (message) => {
        if (message.kind === 'admitted') {
          relayedSocket.take = (next) => early.push(next);
          return resolve(connect);
        }
        closed(false);
        if (message.kind !== 'rejected')
          return reject(new HttpError(503, "the run's node cannot be reached"));
        reject(
          new HttpError(message.rejection.passing ? 503 : 403, message.reason, { ...message.rejection }),
        );
      };
    });
  }

  receive(link: string, message: Outbound): void {
    this.relayed.get(link)?.take(message);
  }

  /** They connect again by themselves. */
  cut(isAffected: (relayedSocket: RelayedSocket) => boolean): void {
    for (const relayedSocket of this.relayed.values())
      if (isAffected(relayedSocket)) relayedSocket.take({ kind: 'close', how: 'for now' });
  }
}
