import { wrap } from 'comlink';
import type { Summarise } from './reader-worker.ts';

/** In a worker of its own, which takes a large file's memory with it when it ends. */
export const summarise: Summarise = (...args) => {
  const thread = new Worker(new URL('./reader-worker.ts', import.meta.url), { type: 'module' });
  return new Promise<Awaited<ReturnType<Summarise>>>((resolve, reject) => {
    thread.addEventListener('error', () =>
      reject(new Error('The reader could not be loaded. Check the connection.')),
    );
    wrap<Summarise>(thread)(...args).then(resolve, reject);
  }).finally(() => thread.terminate());
};
