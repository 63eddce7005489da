import type { Hello } from '@tabflock/core';
import type { Socket } from 'socket.io';
import { HttpError } from '../http/http-error.ts';
import type { SocketLink } from '../sockets/link.ts';
import type { Inbound, Outbound, Post } from './relay-messages.ts';

interface Guest {
  run: string;
  owner: string;
  take(letter: Outbound): void;
}

/** The sockets on this node whose runs are owned elsewhere. */
export class Guests {
  private readonly guests = new Map<string, Guest>();

  constructor(private readonly post: Post) {}

  /** Asks the owner, and resolves with the way to connect the client. */
  admit(socket: Socket, hello: Hello, address: string, owner: string): Promise<(link: SocketLink) => void> {
    const tell = (inbound: Inbound): void => this.post(owner, { link: socket.id, inbound });
    const closed = (onPurpose: boolean): void => {
      if (this.guests.delete(socket.id)) tell({ kind: 'closed', onPurpose });
    };
    // The owner speaks before the socket is connected.
    const early: Outbound[] = [];
    const connect = (link: SocketLink): void => {
      link.listen({
        onMessage: (type, body) => tell({ kind: 'message', type, body }),
        onTraffic: (up, down) => tell({ kind: 'traffic', up, down }),
        onClose: closed,
      });
      guest.take = (letter) => {
        if (letter.kind === 'send') link.send(letter.type, ...letter.body);
        if (letter.kind === 'close') link.close(letter.how);
      };
      for (const letter of early) guest.take(letter);
    };
    const guest: Guest = { run: hello.run, owner, take: () => {} };
    this.guests.set(socket.id, guest);
    socket.conn.once('close', () => setImmediate(closed, false));
    tell({ kind: 'open', hello, address });
    return new Promise((resolve, reject) => {
      guest.take = (letter) => {
        if (letter.kind === 'admitted') {
          guest.take = (next) => early.push(next);
          return resolve(connect);
        }
        closed(false);
        if (letter.kind !== 'rejected') return reject(new HttpError(503, "the run's node cannot be reached"));
        reject(new HttpError(letter.rejection.passing ? 503 : 403, letter.reason, { ...letter.rejection }));
      };
    });
  }

  receive(link: string, letter: Outbound): void {
    this.guests.get(link)?.take(letter);
  }

  /** They connect again by themselves. */
  cut(isAffected: (guest: Guest) => boolean): void {
    for (const guest of this.guests.values())
      if (isAffected(guest)) guest.take({ kind: 'close', how: 'for now' });
  }
}
