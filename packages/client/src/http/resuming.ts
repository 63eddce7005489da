// What a transfer needs to outlast a bad network.

import { messageOf } from '@tabflock/core';

/** Long enough in all for a coordinator to restart or a phone to change networks. */
const RETRY_SECONDS = [0.2, 0.5, 1, 2, 4, 8, 8];
/** A connection that has died silently looks like one that is only slow. */
const STALL_SECONDS = 45;

/** Waits between tries, and gives up after several in a row that moved nothing. */
export class Backoff {
  private failures = 0;

  constructor(
    private readonly signal: AbortSignal | undefined,
    private readonly isFinal: (error: unknown) => boolean,
  ) {}

  reset(): void {
    this.failures = 0;
  }

  async wait(error: unknown): Promise<void> {
    const { signal } = this;
    signal?.throwIfAborted();
    if (this.isFinal(error)) throw error;
    const seconds = RETRY_SECONDS[this.failures++];
    if (seconds === undefined) throw new Error(`the coordinator cannot be reached (${messageOf(error)})`);
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        resolve(signal?.removeEventListener('abort', wake));
      };
      const timer = setTimeout(wake, seconds * 1000);
      signal?.addEventListener('abort', wake);
    });
    signal?.throwIfAborted();
  }
}

/** A signal that follows `outer`, and also fires when `moved` has not been called for a long time. */
export function watchForStall(outer?: AbortSignal): { signal: AbortSignal; moved(): void; end(): void } {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const moved = (): void => {
    clearTimeout(timer);
    timer = setTimeout(abort, STALL_SECONDS * 1000);
  };
  moved();
  if (outer?.aborted) abort();
  outer?.addEventListener('abort', abort);
  const end = (): void => {
    clearTimeout(timer);
    outer?.removeEventListener('abort', abort);
  };
  return { signal: controller.signal, moved, end };
}

/** A body that may arrive over several responses. */
export class Incoming {
  length = 0;
  private chunks: Uint8Array[] = [];

  /** The header that asks for the rest. */
  get range(): Record<string, string> {
    return this.length > 0 ? { range: `bytes=${this.length}-` } : {};
  }

  async read({ status, body }: Response, onChunk: () => void): Promise<Uint8Array> {
    if (status !== 206) [this.chunks, this.length] = [[], 0];
    const reader = body?.getReader();
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
      this.chunks.push(part.value);
      this.length += part.value.length;
      onChunk();
    }
    const bytes = new Uint8Array(this.length);
    let at = 0;
    for (const chunk of this.chunks) {
      bytes.set(chunk, at);
      at += chunk.length;
    }
    return bytes;
  }
}
