import type { Speeds } from '@tabflock/core';
import { transferSeconds } from './devices/device.ts';

export type Direction = 'bytesUp' | 'bytesDown';
export type Traffic = Record<Direction, number>;

export interface Transfer {
  /** When its last byte leaves, in virtual seconds. */
  until: number;
  /** When that byte is at the other end. */
  arrival: number;
  /** Counts the bytes sent by `time`, once. A transfer that is called off is wasted, but was sent that far. */
  end(time?: number): void;
}

/** One client's connection. Each direction carries one transfer at a time. */
export class VirtualLink {
  private readonly freeAt = { bytesUp: 0, bytesDown: 0 };

  constructor(
    public speeds: Speeds,
    private readonly traffic: Traffic,
  ) {}

  /** One way, in seconds. */
  get latency(): number {
    return this.speeds.latencyMs / 1000;
  }

  /** Books a transfer that starts at `earliest`, or once its direction is free. */
  send(direction: Direction, bytes: number, earliest: number, speeds = this.speeds): Transfer {
    const from = Math.max(this.freeAt[direction], earliest);
    const until = from + transferSeconds(bytes, speeds[direction === 'bytesUp' ? 'upMbps' : 'downMbps']);
    this.freeAt[direction] = until;
    let isCounted = false;
    const end = (time = until): void => {
      if (isCounted) return;
      isCounted = true;
      this.traffic[direction] +=
        time >= until ? bytes : Math.round((bytes * Math.max(0, time - from)) / (until - from || 1));
    };
    return { until, arrival: until + speeds.latencyMs / 1000, end };
  }

  /** A download that a message asks for. Three crossings come first: that message, the request, and the first byte. */
  download(bytes: number, askedAt: number): Transfer {
    return this.send('bytesDown', bytes, askedAt + (3 * this.speeds.latencyMs) / 1000);
  }
}
