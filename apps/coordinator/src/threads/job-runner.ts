import { InputError } from '@tabflock/core';
import { jobSeconds, threadMemoryMb } from '@tabflock/host/thread-limits';
import { type Remote, type Thread, ThreadError } from '@tabflock/host/threads';
import fastq from 'fastq';
import type { Log } from '../log.ts';
import { withoutPaths } from '../without-paths.ts';
import type { DataJobs } from './data-jobs.ts';
import { ThreadPool } from './thread-pool.ts';

const MB = 2 ** 20;
const WATCH_MS = 100;
/** A thread that holds more after a bulk job is ended, since only that surely frees its memory. */
const MAX_LEFT_OVER_MB = 200;

type Job<Result> = (jobs: Remote<DataJobs>) => Promise<Result>;

/** Runs at most so many tasks at once, in the order of asking. */
const laneOf = (width: number): fastq.queueAsPromised<() => Promise<unknown>, unknown> =>
  fastq.promise((task) => task(), width);

/** A job has taken more memory or time than it may, and would again. */
class OverLimit extends Error {}

/** Gives each job a data thread of its own, so that a slow or fatal one harms no other. */
export class JobRunner {
  private readonly limits = { memoryMb: threadMemoryMb(), seconds: jobSeconds() };
  private readonly lanes = { bulk: laneOf(4), round: laneOf(8) };
  private readonly pool: ThreadPool<DataJobs>;

  constructor(
    private readonly log: Log,
    expectsJobs: () => boolean,
  ) {
    this.pool = new ThreadPool('data', expectsJobs);
  }

  /** Reads a source, checks a model or makes an export. `what` reads like "reading a.csv". */
  bulk<Result>(what: string, job: Job<Result>): Promise<Result> {
    return this.lanes.bulk.push(() => this.run(what, job, true)) as Promise<Result>;
  }

  /** A shard or an evaluation. It never queues behind a bulk job. */
  forRound<Result>(what: string, job: Job<Result>): Promise<Result> {
    return this.lanes.round.push(() => this.run(what, job, false)) as Promise<Result>;
  }

  fault(): Promise<string | undefined> {
    return this.pool.fault();
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  /** A thread may end through no fault of its job, which therefore gets a second try, and no third. */
  private async run<Result>(what: string, job: Job<Result>, isBulk: boolean): Promise<Result> {
    for (let tries = 1; ; tries++) {
      const thread = await this.pool.take();
      try {
        return await this.withinLimits(thread, job, isBulk);
      } catch (error) {
        if (!(error instanceof ThreadError || error instanceof OverLimit)) throw error;
        this.log.warn(`${what} failed: ${error.message}`);
        // A client may be the one who asked.
        if (error instanceof OverLimit || error.isOutOfMemory || tries > 1)
          throw new InputError(`${what} failed: ${withoutPaths(error.message)}`);
      } finally {
        await this.release(thread, isBulk);
      }
    }
  }

  /** A heap limit leaves out typed arrays and WebAssembly, so a bulk job is also held to what the process gains. */
  private withinLimits<Result>(thread: Thread<DataJobs>, job: Job<Result>, isBulk: boolean): Promise<Result> {
    const { memoryMb, seconds } = this.limits;
    const [started, before] = [performance.now(), process.memoryUsage.rss()];
    let sharers = 1;
    let watch: NodeJS.Timeout;
    const exceeded = new Promise<never>((_, reject) => {
      const stop = (reason: string): void => {
        reject(new OverLimit(reason));
        void this.pool.end(thread);
      };
      watch = setInterval(() => {
        sharers = Math.max(sharers, this.lanes.bulk.running());
        if (performance.now() - started > seconds * 1000)
          stop(`it took over ${seconds} s, which is the limit (TABFLOCK_JOB_SECONDS)`);
        else if (isBulk && process.memoryUsage.rss() - before > sharers * memoryMb * MB)
          stop(`it took over ${memoryMb} MB of memory, which is the limit (TABFLOCK_THREAD_MEMORY_MB)`);
      }, WATCH_MS);
    });
    return Promise.race([job(thread.call), exceeded]).finally(() => clearInterval(watch));
  }

  private async release(thread: Thread<DataJobs>, isBulk: boolean): Promise<void> {
    const held = isBulk ? await thread.call.heldBytes().catch(() => 0) : 0;
    if (held > MAX_LEFT_OVER_MB * MB) void this.pool.end(thread);
    else this.pool.giveBack(thread);
  }
}
