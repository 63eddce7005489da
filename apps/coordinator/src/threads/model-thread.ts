import { messageOf } from '@tabflock/core';
import { type Remote, startThread, type Thread } from '@tabflock/host/threads';
import type { ModelSetup } from './model-service.ts';

/** The method itself has failed, and would again. */
export class MethodError extends Error {}

export const methodFault = (error: unknown): MethodError =>
  new MethodError(`the method failed: ${messageOf(error)}`);

/** A run's own thread. It serves the global model under rounds, and the hub under any other protocol. */
export class ModelThread<Service extends object> {
  readonly call: Remote<Service>;
  private readonly thread: Thread<Service>;

  constructor(setup: ModelSetup) {
    this.thread = startThread<Service>('model', setup);
    this.call = this.thread.call;
  }

  get died(): Promise<Error> {
    return this.thread.died;
  }

  get alive(): boolean {
    return this.thread.alive;
  }

  /** An error of a call is the method's, unless the thread has died. */
  blaming<Result>(call: Promise<Result>): Promise<Result> {
    return call.catch((error: unknown) => {
      throw this.alive ? methodFault(error) : error;
    });
  }

  stop(): Promise<void> {
    return this.thread.stop();
  }
}
