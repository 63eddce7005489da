// Bytes are read off the TCP sockets, so headers, framing, heartbeats and wasted transfers all count.

import type { Socket } from 'node:net';

export type Account = (up: number, down: number) => void;

const meters = new WeakMap<Socket, Meter>();

/** Counts one TCP connection's bytes. With keep-alive it carries pages, shards and rounds, so the category changes. */
export class Meter {
  /** Where bytes go, or nowhere. */
  account?: Account;
  private read = 0;
  private written = 0;

  private constructor(private readonly socket: Socket) {
    socket.once('close', () => this.settle());
  }

  static of(socket: Socket): Meter {
    const meter = meters.get(socket) ?? new Meter(socket);
    meters.set(socket, meter);
    return meter;
  }

  /** Books what has passed since the last time. */
  settle(): void {
    const { bytesRead = this.read, bytesWritten = this.written } = this.socket;
    const [up, down] = [bytesRead - this.read, bytesWritten - this.written];
    this.read = bytesRead;
    this.written = bytesWritten;
    if (up > 0 || down > 0) this.account?.(up, down);
  }
}

/** A run's bytes since its last commit. */
export class Traffic {
  private bytes = { bytesUp: 0, bytesDown: 0 };
  private readonly underWay = new Set<Meter>();

  add(up: number, down: number): void {
    this.bytes.bytesUp += up;
    this.bytes.bytesDown += down;
  }

  /** Until the returned function is called, the transfer's bytes so far go into any round that ends. */
  follow(meter: Meter): () => void {
    this.underWay.add(meter);
    return () => this.underWay.delete(meter);
  }

  take(): { bytesUp: number; bytesDown: number } {
    for (const meter of this.underWay) meter.settle();
    const taken = this.bytes;
    this.bytes = { bytesUp: 0, bytesDown: 0 };
    return taken;
  }
}
