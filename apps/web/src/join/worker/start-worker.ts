import { type Remote, wrap } from 'comlink';
import type { TrainingWorker } from './contract.ts';

export interface StartedWorker {
  thread: Worker;
  worker: Remote<TrainingWorker>;
  /** Rejects if its code cannot be loaded, or crashes. Calls to it may then never be answered. */
  failure: Promise<never>;
}

export function startWorker(): StartedWorker {
  const thread = new Worker(new URL('./training-worker.ts', import.meta.url), { type: 'module' });
  const failure = new Promise<never>((_, reject) =>
    // A script that could not be fetched gives an event without a message.
    thread.addEventListener('error', ({ message }) =>
      reject(
        new Error(
          message || 'The training code could not be loaded. Check the connection, and reload the page',
        ),
      ),
    ),
  );
  failure.catch(() => {});
  return { thread, worker: wrap<TrainingWorker>(thread), failure };
}
