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
    const reason = messageOf(cause ?? error) || 'no connection';
    const advice = /self.signed|unable to (get|verify) .*certificate/.test(reason)
      ? '; to trust a private authority, set NODE_EXTRA_CA_CERTS to the file of its certificate'
      : '';
    throw new InputError(`Redis at ${new URL(url).host} cannot be reached: ${reason}${advice}`);
  }
}
