import { InputError, messageOf } from '@tabflock/core';
import type { Redis } from 'ioredis';

/** Fails if Redis is not there now. Later outages are waited out. */
export async function connectRedis(url: string): Promise<Redis> {
  const { Redis } = await import('ioredis');
  const redis = new Redis(url, { lazyConnect: true, maxRetriesPerRequest: null, retryStrategy: () => 500 });
  let cause: unknown;
  redis.on('error', (error) => {
    cause = error;
  });
  try {
    await redis.connect();
    return redis;
  } catch (error) {
    redis.disconnect();
    throw new InputError(
      `Redis at ${new URL(url).host} cannot be reached: ${messageOf(cause ?? error) || 'no connection'}`,
    );
  }
}
