import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, type RunResult } from '@tabflock/core';
import { connectRedis } from '@tabflock/node';
import { Queue } from 'bullmq';
import manifest from '../../../package.json' with { type: 'json' };
import type { Job, Runner } from './job.ts';
import { serverUrl } from './option-parsers.ts';
import { interrupted } from './signals.ts';

/** Another version might give other results, so it has another queue. */
export const QUEUE = `tabflock-${manifest.version}`;

const LOOK_MS = 300;
/** For results that nobody came to fetch. */
const KEPT = { age: 86_400 };

export const onWorkers = (redisUrl: string): Runner =>
  async function* (jobs) {
    const connection = await connectRedis(serverUrl('--redis-url', redisUrl));
    const queue = new Queue<Job, RunResult>(QUEUE, { connection }).on('error', () => {});
    const opts = { removeOnComplete: KEPT, removeOnFail: KEPT };
    const added = await queue.addBulk(jobs.map((data) => ({ name: data.title, data, opts })));
    const open = new Map(added.map(({ id = '' }, index) => [id, index]));
    const stop = interrupted();
    try {
      if ((await queue.getWorkersCount()) === 0)
        console.error(
          `No worker is there yet; start one with "tabflock worker", of version ${manifest.version}.`,
        );
      while (open.size > 0) {
        if (await Promise.race([stop, sleep(LOOK_MS)])) throw new InputError('interrupted');
        for (const [id, index] of open) {
          const state = await queue.getJobState(id);
          if (state !== 'completed' && state !== 'failed' && state !== 'unknown') continue;
          const job = await queue.getJob(id);
          open.delete(id);
          await job?.remove();
          if (state === 'completed') console.error(`${jobs[index].title} is done.`);
          yield { index, outcome: job?.returnvalue ?? job?.failedReason ?? 'Redis has lost the job' };
        }
      }
    } finally {
      if (connection.status === 'ready')
        await Promise.allSettled([...open.keys()].map((id) => queue.remove(id)));
      connection.disconnect();
      await queue.close();
    }
  };
