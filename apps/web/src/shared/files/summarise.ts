// Parses files in a worker of their own, whose memory is freed as soon as it has answered.

import { type Remote, wrap } from 'comlink';
import type { Parsed, Reader, Refusal, Summary } from './reader-worker.ts';

export class RefusedFiles extends Error {
  readonly questions: Refusal['questions'];

  constructor({ refused, questions }: Refusal) {
    super(refused);
    this.questions = questions;
  }
}

function inWorker<Result extends object>(
  signal: AbortSignal,
  work: (reader: Remote<Reader>) => Promise<Result | Refusal>,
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
    work(wrap<Reader>(thread)).then(
      (result) => ('refused' in result ? reject(new RefusedFiles(result)) : resolve(result)),
      reject,
    );
  }).finally(() => {
    finished.abort();
    thread.terminate();
  });
}

export function summarise(signal: AbortSignal, ...args: Parameters<Reader['summarise']>): Promise<Summary> {
  return inWorker<Summary>(signal, (reader) => reader.summarise(...args));
}

/** The summary, and the examples too. */
export function parse(signal: AbortSignal, ...args: Parameters<Reader['parse']>): Promise<Parsed> {
  return inWorker<Parsed>(signal, (reader) => reader.parse(...args));
}
