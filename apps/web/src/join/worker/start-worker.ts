import { type Remote, wrap } from 'comlink';
import type { TrainingWorker } from './contract.ts';

export function startWorker(onFailure: (reason: string) => void): {
  thread: Worker;
  worker: Remote<TrainingWorker>;
} {
  const thread = new Worker(new URL('./training-worker.ts', import.meta.url), { type: 'module' });
  thread.addEventListener('error', (event) =>
    // A script that could not be fetched gives an event without a message.
    onFailure(
      event.message || 'The training code could not be loaded. Check the connection, and reload the page',
    ),
  );
  return { thread, worker: wrap<TrainingWorker>(thread) };
}
