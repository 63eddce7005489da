// What one address, and all together, may ask of a coordinator. A classroom shares an address, so these are wide.

import type { IncomingMessage } from 'node:http';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import type { Settings } from '../settings.ts';
import { HttpError } from './http-error.ts';

/** So many of something in so many seconds, for each key. */
export class Rate {
  private readonly limiter: RateLimiterMemory;

  constructor(
    private readonly most: number,
    private readonly seconds: number,
    private readonly what: string,
  ) {
    this.limiter = new RateLimiterMemory({ points: most, duration: seconds });
  }

  async spend(key: string): Promise<void> {
    await this.limiter.consume(key).catch(() => {
      throw new HttpError(429, `too many ${this.what}: the limit is ${this.most} in ${this.seconds} seconds`);
    });
  }
}

const EVERYBODY = '';

export class Limits {
  readonly requests: Rate;
  /** Each is a permanent row in the store. */
  readonly newClients: Rate;
  private readonly open = new Map<string, number>();

  constructor(private readonly settings: Settings) {
    this.requests = new Rate(100 * settings.maxPerAddress, 10, 'requests from this address');
    this.newClients = new Rate(5 * settings.maxPerAddress, 600, 'new clients from this address');
  }

  addressOf({ socket, headers }: IncomingMessage): string {
    // Earlier entries are whatever the client chose to send.
    const forwarded =
      this.settings.trustProxy &&
      String(headers['x-forwarded-for'] ?? '')
        .split(',')
        .at(-1)
        ?.trim();
    return forwarded || socket.remoteAddress || 'unknown';
  }

  /** Somewhat over the limit a socket is still let in, to be told why it must go. */
  async admitSocket(request: IncomingMessage): Promise<void> {
    const address = this.addressOf(request);
    await this.requests.spend(address);
    this.mustHaveRoom(address, 2);
  }

  /** Counts a socket, by its first request, until the returned function is called. */
  countSocket(request: IncomingMessage): () => void {
    const address = this.addressOf(request);
    this.count(address, 1);
    return () => this.count(address, -1);
  }

  mustHaveRoom(address: string, slack = 1): void {
    const { maxClients, maxPerAddress } = this.settings;
    if ((this.open.get(EVERYBODY) ?? 0) > slack * maxClients)
      throw new HttpError(503, `the coordinator is full: --max-clients is ${maxClients}`);
    if ((this.open.get(address) ?? 0) > slack * maxPerAddress)
      throw new HttpError(
        429,
        `too many connections from this address: --max-per-address is ${maxPerAddress}`,
      );
  }

  private count(address: string, change: number): void {
    for (const key of [EVERYBODY, address]) {
      const count = (this.open.get(key) ?? 0) + change;
      if (count > 0) this.open.set(key, count);
      else this.open.delete(key);
    }
  }
}
