import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, type RunResult } from '@tabflock/core';
import { Worker } from 'bullmq';
import { type Job, runJob } from '../job.ts';
import { connectForQueue, explainRefusal, QUEUE } from '../queue-connection.ts';
import { interrupted } from '../signals.ts';

/** The job of a worker that has been silent for this long goes to another. */
const SILENCE_MS = 15_000;
const RETRY_MS = 3000;

export async function work({ redisUrl, threads }: { redisUrl: string; threads?: number }): Promise<void> {
  const connection = await connectForQueue(redisUrl);
  const options = {
    connection,
    lockDuration: SILENCE_MS,
    stalledInterval: SILENCE_MS / 5,
    maxStalledCount: 3,
  };
  const worker = new Worker<Job, RunResult>(QUEUE, ({ data }) => runJob(data, threads), options);
  /** Pauses after Redis denies a command, since BullMQ would otherwise retry at once, for ever. */
  const holdOff = async (refusal: unknown): Promise<void> => {
    if (worker.isPaused()) return;
    console.error(messageOf(refusal));
    await worker.pause(true);
    await sleep(RETRY_MS);
    await worker.resume();
  };
  worker
    .on('active', ({ name }) => console.error(`Began ${name}.`))
    .on('failed', (job, error) => console.error(`${job?.name} failed: ${error.message}`))
    .on('error', (error) => {
      const refusal = explainRefusal(error);
      if (refusal === error) console.error(`Redis: ${error.message}`);
      else holdOff(refusal).catch(() => {});
    });
  console.error('Waiting for runs.');
  await interrupted();
  // A run may take hours, and another worker will do it again.
  process.exit(0);
}
