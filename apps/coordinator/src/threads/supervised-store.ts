import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@tabflock/core';
import { remoteOf, startThread, type Thread, ThreadError } from '@tabflock/host/threads';
import type { Log } from '../log.ts';
import { leaseLost, type Store, type StorePlace } from '../store/store.ts';

const REOPEN_MS = 1000;
/** How long a call waits for a store that is being reopened. */
const WAIT_MS = 10_000;

type Calls = Record<string, (...args: unknown[]) => Promise<unknown>>;

const isRead = (method: string): boolean => /^(load|list)/.test(method);

/** The store's thread, which is started again whenever it dies. */
export class SupervisedStore {
  /** A write that the thread's end cut off rejects with a lost lease, since it may or may not have happened. */
  readonly call: Store = remoteOf<Store>((method, args) =>
    method === 'fault' && this.outage ? Promise.resolve(this.outage.cause) : this.forward(method, args),
  );
  private thread: Thread<Store>;
  private outage?: { cause: string; over: Promise<void> };
  private isStopped = false;

  constructor(
    private readonly place: StorePlace,
    private readonly log: Log,
  ) {
    this.thread = startThread<Store>('store', place);
    this.watch(this.thread);
  }

  /** Resolves once calls are answered again. */
  async reopened(): Promise<void> {
    await this.outage?.over;
  }

  async close(): Promise<void> {
    this.isStopped = true;
    if (!this.outage) await this.thread.call.close().catch(() => {});
    await this.thread.stop();
  }

  private async forward(method: string, args: unknown[], isRepeat = false): Promise<unknown> {
    if (this.outage) await Promise.race([this.outage.over, sleep(WAIT_MS, null, { ref: false })]);
    if (this.outage) throw leaseLost('the store is down');
    const { thread } = this;
    try {
      return await (thread.call as unknown as Calls)[method](...args);
    } catch (error) {
      if (!(error instanceof ThreadError) || this.isStopped) throw error;
      await thread.died;
      if (method === 'fault') return error.message;
      if (isRead(method) && !isRepeat) return this.forward(method, args, true);
      throw leaseLost('the store thread ended while it was at work');
    }
  }

  private watch(thread: Thread<Store>): void {
    void thread.died.then(({ message }) => {
      this.log.error(`The store is being reopened, since ${message}.`);
      this.outage = { cause: message, over: this.reopen() };
    });
  }

  private async reopen(): Promise<void> {
    // An empty database must not take the place of one that has gone.
    const place = 'folder' in this.place ? { ...this.place, must: 'existing' } : this.place;
    while (!this.isStopped) {
      const thread = startThread<Store>('store', place);
      this.thread = thread;
      try {
        await thread.call.fault();
        this.outage = undefined;
        this.watch(thread);
        this.log.info('The store is open again.');
        return;
      } catch (error) {
        const cause = `the store cannot be reopened: ${messageOf(error)}`;
        if (this.outage && this.outage.cause !== cause) {
          this.outage.cause = cause;
          this.log.error(cause);
        }
        await thread.stop();
        await sleep(REOPEN_MS, null, { ref: false });
      }
    }
  }
}
