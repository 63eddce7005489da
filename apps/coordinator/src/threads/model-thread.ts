import { messageOf } from '@tabflock/core';
import { type Remote, startThread, type Thread } from '@tabflock/host/threads';
import type { ModelSetup } from './model-service.ts';

/** The method itself has failed, and would again. */
export class MethodError extends Error {}

/** A run's own thread. It serves the global model under rounds, and the hub under any other protocol. */
export class ModelThread<Service extends object> {
  readonly call: Remote<Service>;
  private readonly thread: Thread<Service>;

  constructor(setup: ModelSetup) {
    this.thread = startThread<Service>('model', setup);
    this.call = this.thread.call;
  }

  get alive(): boolean {
    return this.thread.alive;
  }

  /** An error of a call is the method's, unless the thread has died. */
  blame(error: unknown): unknown {
    return this.alive ? new MethodError(messageOf(error)) : error;
  }

  stop(): Promise<void> {
    return this.thread.stop();
  }
}
