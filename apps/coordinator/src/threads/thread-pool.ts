import { messageOf } from '@tabflock/core';
import { startThread, type Thread } from '@tabflock/host/threads';
import { freeMemorySoon } from './free-memory.ts';

/** Most jobs are over sooner than a thread starts, so a job waits this long for a busy one. */
const WAIT_MS = 100;
const IDLE_MS = 5000;
const RESTART_MS = 1000;

interface Waiter<Api> {
  resolve(thread: Thread<Api>): void;
  reject(error: unknown): void;
}

/** Lends each thread to one job at a time. It starts threads as they are wanted, and ends those that idle. */
export class ThreadPool<Api extends { ping(): void }> {
  private readonly threads = new Set<Thread<Api>>();
  private readonly idle = new Map<Thread<Api>, NodeJS.Timeout>();
  private readonly waiting: Waiter<Api>[] = [];
  private growth?: NodeJS.Timeout;
  private starting?: Promise<void>;
  private failedStart?: { cause: string; at: number };
  private isClosed = false;

  /** `keepsOne`: whether more jobs are about to come. */
  constructor(
    private readonly name: string,
    private readonly keepsOne: () => boolean,
  ) {
    this.grow();
  }

  /** Rejects if there is no thread, and none will start. */
  take(): Promise<Thread<Api>> {
    if (this.isClosed) return Promise.reject(new Error('the coordinator is shutting down'));
    // The last to have worked, so that the others come to their end.
    const thread = [...this.idle.keys()].findLast(({ alive }) => alive);
    if (thread) {
      this.leaveIdle(thread);
      return Promise.resolve(thread);
    }
    return new Promise((resolve, reject) => {
      this.waiting.push({ resolve, reject });
      this.planGrowth();
    });
  }

  giveBack(thread: Thread<Api>): void {
    if (!thread.alive || !this.threads.has(thread)) return;
    const waiter = this.waiting.shift();
    if (waiter) {
      waiter.resolve(thread);
      return;
    }
    const timer = setTimeout(() => {
      if (this.threads.size === 1 && this.keepsOne()) timer.refresh();
      else void this.end(thread);
    }, IDLE_MS);
    this.idle.set(thread, timer);
  }

  end(thread: Thread<Api>): Promise<void> {
    this.leaveIdle(thread);
    this.threads.delete(thread);
    return thread.stop().then(freeMemorySoon);
  }

  /** Why the last thread did not start, unless another does now. */
  async fault(): Promise<string | undefined> {
    if (this.failedStart && performance.now() - this.failedStart.at > RESTART_MS) this.grow();
    if (this.failedStart) await this.starting;
    return this.failedStart?.cause;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.growth);
    await Promise.all([...this.threads].map((thread) => this.end(thread)));
    for (const { reject } of this.waiting.splice(0)) reject(new Error('the coordinator is shutting down'));
  }

  private leaveIdle(thread: Thread<Api>): void {
    clearTimeout(this.idle.get(thread));
    this.idle.delete(thread);
  }

  private planGrowth(): void {
    if (this.growth || this.starting || this.isClosed || this.waiting.length === 0) return;
    const grow = (): void => {
      this.growth = undefined;
      if (this.waiting.length > 0) this.grow();
    };
    this.growth = setTimeout(grow, this.threads.size > 0 ? WAIT_MS : 0);
  }

  private grow(): void {
    if (this.starting || this.isClosed) return;
    const thread = startThread<Api>(this.name);
    this.threads.add(thread);
    void thread.died.then(() => this.end(thread));
    const onStarted = (): void => {
      this.failedStart = undefined;
      this.giveBack(thread);
    };
    const onFailed = (error: unknown): void => {
      this.failedStart = { cause: messageOf(error), at: performance.now() };
      for (const { reject } of this.waiting.splice(0)) reject(error);
    };
    this.starting = (thread as Thread<{ ping(): void }>).call
      .ping()
      .then(onStarted, onFailed)
      .finally(() => {
        this.starting = undefined;
        this.planGrowth();
      });
  }
}
