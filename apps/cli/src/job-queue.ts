import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, type RunResult } from '@tabflock/core';
import { Queue } from 'bullmq';
import manifest from '../../../package.json' with { type: 'json' };
import type { Job, Runner } from './job.ts';
import { connectForQueue, explainRefusal, QUEUE } from './queue-connection.ts';
import { interrupted } from './signals.ts';

const POLL_MS = 300;
/** How long Redis keeps results that are never fetched. */
const KEPT = { age: 86_400 };

export const onWorkers = (redisUrl: string): Runner =>
  async function* (jobs) {
    const connection = await connectForQueue(redisUrl);
    const queue = new Queue<Job, RunResult>(QUEUE, { connection }).on('error', () => {});
    const opts = { removeOnComplete: KEPT, removeOnFail: KEPT };
    const open = new Map<string, number>();
    try {
      const added = await queue.addBulk(jobs.map((data) => ({ name: data.title, data, opts })));
      for (const [index, { id = '' }] of added.entries()) open.set(id, index);
      const stop = interrupted();
      // Counting workers needs permission to list Redis's clients. Without it, the hint is skipped.
      if ((await queue.getWorkersCount().catch(() => undefined)) === 0)
        console.error(
          `No worker is there yet; start one with "tabflock worker", of version ${manifest.version}.`,
        );
      while (open.size > 0) {
        if (await Promise.race([stop, sleep(POLL_MS)])) throw new InputError('interrupted');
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
    } catch (error) {
      throw explainRefusal(error);
    } finally {
      if (connection.status === 'ready')
        await Promise.allSettled([...open.keys()].map((id) => queue.remove(id)));
      connection.disconnect();
      await queue.close();
    }
  };
