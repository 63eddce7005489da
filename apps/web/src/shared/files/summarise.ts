// Parses files in a worker of their own, whose memory is freed as soon as it has answered.

import { type Remote, wrap } from 'comlink';
import type { Parsed, Reader, Summary } from './reader-worker.ts';

function inWorker<Result>(
  signal: AbortSignal,
  work: (reader: Remote<Reader>) => Promise<Result>,
): Promise<Result> {
  if (signal.aborted) return Promise.reject(signal.reason);
  const thread = new Worker(new URL('./reader-worker.ts', import.meta.url), { type: 'module' });
  const finished = new AbortController();
  return new Promise<Result>((resolve, reject) => {
    // Removed afterwards, or the signal would keep the result in memory.
    signal.addEventListener('abort', () => reject(signal.reason), { signal: finished.signal });
    thread.addEventListener('error', ({ message }) =>
      reject(new Error(message || 'The reader could not be loaded. Check the connection.')),
    );
    work(wrap<Reader>(thread)).then(resolve, reject);
  }).finally(() => {
    finished.abort();
    thread.terminate();
  });
}

export function summarise(signal: AbortSignal, ...args: Parameters<Reader['summarise']>): Promise<Summary> {
  return inWorker(signal, (reader) => reader.summarise(...args));
}

/** The summary, and the examples too. */
export function parse(signal: AbortSignal, ...args: Parameters<Reader['parse']>): Promise<Parsed> {
  return inWorker(signal, (reader) => reader.parse(...args));
}
