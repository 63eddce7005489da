// socket.io's Redis adapter, made safe: it awaits none of its commands, so a refused one would end the process.

import { createAdapter } from '@socket.io/redis-adapter';
import { InputError, messageOf } from '@tabflock/core';
import { connectRedis } from '@tabflock/host/redis';
import type { Redis } from 'ioredis';
import type { Server } from 'socket.io';
import type { Log } from '../log.ts';

/** Redis compares a pattern subscription with the allowed patterns letter by letter, so "&tabflock-*" would not do. */
const RIGHTS = 'allchannels +publish +subscribe +psubscribe +info';
const CHECK_MS = 1000;

export class RedisChannels {
  private readonly subscriptions: (() => Promise<unknown>)[] = [];
  private refusal?: string;
  private timer?: NodeJS.Timeout;
  private isClosed = false;

  /** Gives `io` its adapter, on channels whose names begin with `key`. Fails unless Redis allows their use. */
  static async open(url: string, io: Server, key: string, log: Log): Promise<RedisChannels> {
    const publisher = await connectRedis(url);
    const subscriber = await connectRedis(url).catch((error: unknown) => {
      publisher.disconnect();
      throw error;
    });
    const channels = new RedisChannels(publisher, subscriber, key);
    io.adapter(createAdapter(publisher, subscriber, { key }));
    await channels.check();
    if (channels.refusal) {
      channels.close();
      throw new InputError(channels.refusal);
    }
    channels.watch(log);
    return channels;
  }

  private readonly publish: (channel: string, message: string) => Promise<number>;

  private constructor(
    private readonly publisher: Redis,
    private readonly subscriber: Redis,
    private readonly key: string,
  ) {
    this.publish = publisher.publish.bind(publisher);
    // During an outage, messages are better lost than piled up and delivered late.
    publisher.publish = async (channel: string, message: string) =>
      publisher.status === 'ready' ? this.publish(channel, message).catch(() => 0) : 0;
    // The adapter's subscriptions are only noted here. `check` makes them.
    for (const command of ['subscribe', 'psubscribe'] as const) {
      const send = subscriber[command].bind(subscriber);
      subscriber[command] = async (...names: unknown[]) =>
        this.subscriptions.push(() => send(...(names.flat() as string[])));
    }
  }

  get problem(): string | undefined {
    const isConnected = this.publisher.status === 'ready' && this.subscriber.status === 'ready';
    return isConnected ? this.refusal : 'Redis cannot be reached';
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    this.publisher.disconnect();
    this.subscriber.disconnect();
  }

  /** Uses each right. Subscribing again also restores what Redis dropped while a right was missing. */
  private async check(): Promise<void> {
    try {
      await Promise.all([this.publish(`${this.key}-check`, ''), ...this.subscriptions.map((make) => make())]);
      this.refusal = undefined;
    } catch (error) {
      const cause = messageOf(error);
      const advice = cause.startsWith('NOPERM') ? `; give its user these rights: ${RIGHTS}` : '';
      this.refusal = `Redis refuses this node: ${cause}${advice}`;
    }
  }

  private watch(log: Log): void {
    this.timer = setTimeout(async () => {
      const earlier = this.refusal;
      await this.check();
      if (this.isClosed) return;
      if (this.refusal && !earlier) log.warn(this.refusal);
      this.watch(log);
    }, CHECK_MS).unref();
  }
}
