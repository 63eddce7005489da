import type { RunResult } from '@tabflock/core';
import { connectRedis } from '@tabflock/node';
import { Worker } from 'bullmq';
import { type Job, runJob } from '../job.ts';
import { QUEUE } from '../job-queue.ts';
import { serverUrl } from '../option-parsers.ts';
import { interrupted } from '../signals.ts';

/** The job of a worker that has been silent for this long goes to another. */
const SILENCE_MS = 15_000;

export async function work({ redisUrl, threads }: { redisUrl: string; threads?: number }): Promise<void> {
  const connection = await connectRedis(serverUrl('--redis-url', redisUrl));
  const options = {
    connection,
    lockDuration: SILENCE_MS,
    stalledInterval: SILENCE_MS / 5,
    maxStalledCount: 3,
  };
  new Worker<Job, RunResult>(QUEUE, ({ data }) => runJob(data, threads), options)
    .on('active', ({ name }) => console.error(`Began ${name}.`))
    .on('failed', (job, error) => console.error(`${job?.name} failed: ${error.message}`))
    .on('error', (error) => console.error(`Redis: ${error.message}`));
  console.error('Waiting for runs.');
  await interrupted();
  // A run may take hours, and another worker will do it again.
  process.exit(0);
}
