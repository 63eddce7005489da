import { wrap } from 'comlink';
import type { Summarise, Summary } from './reader-worker.ts';

/** In a worker of its own, which takes a large file's memory with it when it ends. */
export function summarise(signal: AbortSignal, ...args: Parameters<Summarise>): Promise<Summary> {
  const thread = new Worker(new URL('./reader-worker.ts', import.meta.url), { type: 'module' });
  return new Promise<Summary>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    thread.addEventListener('error', ({ message }) =>
      reject(new Error(message || 'The reader could not be loaded. Check the connection.')),
    );
    wrap<Summarise>(thread)(...args).then(resolve, reject);
  }).finally(() => thread.terminate());
}
