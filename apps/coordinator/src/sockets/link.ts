import type { CoordinatorMessages } from '@tabflock/core';
import type { Socket } from 'socket.io';
import type { Account } from '../clients/traffic.ts';
import { meterSocket } from './socket-server.ts';

/** Far above what the fastest rounds need. */
const MAX_MESSAGES = 2000;
const WINDOW_SECONDS = 10;

export interface LinkListener {
  onMessage(type: string, body: unknown): void;
  onTraffic: Account;
  /** A client that did not close it on purpose will try to come back. */
  onClose(onPurpose: boolean): void;
}

/** A participant's control connection. */
export interface Link {
  /** Whether downloads and uploads may use it. Long polling would add a third to them, and a relay passes them to every node. */
  readonly carriesBytes: boolean;
  listen(listener: LinkListener): void;
  send<Type extends keyof CoordinatorMessages>(
    type: Type,
    ...body: Parameters<CoordinatorMessages[Type]>
  ): void;
  /** `for good` tells the client not to reconnect, and `for now` lets it. */
  close(how: 'for good' | 'for now'): void;
}

function isSuccessfulTransfer(type: string, body: unknown): boolean {
  if (!Array.isArray(body)) return false;
  return type === 'frame' ? body[1] instanceof Uint8Array : type === 'taken' && body.length === 1;
}

export class SocketLink implements Link {
  private windowEnd = 0;
  private messages = 0;

  constructor(private readonly socket: Socket) {}

  get carriesBytes(): boolean {
    return this.socket.conn.transport.name === 'websocket';
  }

  listen({ onMessage, onTraffic, onClose }: LinkListener): void {
    const { socket } = this;
    meterSocket(socket, onTraffic);
    // Named listeners run a tick later, and so miss a "leave" that arrives together with the disconnection.
    socket.onAny((type, body) => this.isWithinRate() && onMessage(String(type), body));
    socket.on('disconnect', (reason) => onClose(reason.endsWith('namespace disconnect')));
  }

  send(type: string, ...body: unknown[]): void {
    // The rounds bound the transfers that succeed, so those do not count, however fast the rounds are.
    if (isSuccessfulTransfer(type, body[0])) this.messages = Math.max(0, this.messages - 1);
    this.socket.emit(type, ...body);
  }

  close(how: 'for good' | 'for now'): void {
    if (how === 'for good') this.socket.disconnect(true);
    else this.socket.conn.close();
  }

  private isWithinRate(): boolean {
    const now = performance.now();
    if (now > this.windowEnd) [this.windowEnd, this.messages] = [now + WINDOW_SECONDS * 1000, 0];
    if (++this.messages === MAX_MESSAGES + 1) {
      this.send('dismissed', `too many messages: the limit is ${MAX_MESSAGES} in ${WINDOW_SECONDS} seconds`);
      this.close('for good');
    }
    return this.messages <= MAX_MESSAGES;
  }
}
