import { InputError, messageOf } from '@tabflock/core';
import { connectRedis } from '@tabflock/host/redis';
import type { Redis } from 'ioredis';
import manifest from '../../../package.json' with { type: 'json' };
import { serverUrl } from './option-parsers.ts';

/** Another version might give other results, so it has another queue. */
export const QUEUE = `tabflock-${manifest.version}`;

const RIGHTS = '~bull:tabflock-* +@read +@write +@scripting +@transaction +@connection -@dangerous +info';

/** Inside a script, Redis words a refusal in other ways. */
const REFUSAL = /NOPERM|ACL failure|user executing the script/;

/** An error that names the rights needed, if Redis has refused something for lack of one. Otherwise the same error. */
export function explainRefusal(error: unknown): unknown {
  if (!REFUSAL.test(messageOf(error))) return error;
  return new InputError(
    `Redis refuses the queue: ${messageOf(error)}; give its user these rights: ${RIGHTS}`,
  );
}

/** Fails unless a command of each kind that the queue needs is allowed. They change nothing. */
export async function connectForQueue(redisUrl: string): Promise<Redis> {
  const redis = await connectRedis(serverUrl('--redis-url', redisUrl));
  const key = `bull:${QUEUE}:check`;
  try {
    await redis.info('server');
    await redis.eval('return 0', 1, key);
    await redis.hgetall(key);
    await redis.del(key);
    return redis;
  } catch (error) {
    redis.disconnect();
    throw explainRefusal(error);
  }
}
