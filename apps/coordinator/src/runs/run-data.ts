import { InputError, needsOwnData } from '@tabflock/core';
import { HttpError } from '../http/http-error.ts';
import type { Lease, RunDefinition } from '../store/store.ts';
import type { OpenData } from '../threads/data-jobs.ts';
import { IDLE_SECONDS } from './idleness.ts';
import type { Services } from './services.ts';
import { DataError, readAsRun } from './source-check.ts';
import { Waiters } from './waiters.ts';

/** All that a client is told. The cause names a path. */
const NO_DATA = "the run's data cannot be read just now; it goes on when its organiser has mended that";

/** The run has ended, moved or been given other data. That is no fault. */
export class ReadCancelled extends HttpError {
  constructor() {
    super(503, 'the run has stopped reading its data');
  }
}

interface Owner {
  definition: RunDefinition;
  lease: Lease;
  services: Pick<Services, 'store' | 'data'>;
  /** While it has a driver, which evaluates. */
  readonly isAwake: boolean;
  onBroken(error: unknown): void;
}

/** A run's examples and model files. The examples are in memory only while they are used. */
export class RunData {
  /** Released when the source has been read. */
  readonly waiters = new Waiters();
  private opening?: Promise<number[]>;
  private shardSizes?: number[];
  /** Clients do not cause another read until the run is resumed. */
  private hasFailed = false;
  private idleTimer?: NodeJS.Timeout;
  private cancel?: () => void;

  constructor(private readonly run: Owner) {}

  /** Reads the run's source if need be, and gives the size of each shard. A failure pauses the run. */
  open(): Promise<number[]> {
    const path = this.run.definition.sourcePath;
    if (path === null) return Promise.resolve([]);
    this.idleTimer?.refresh();
    this.opening ??= this.read(path);
    return this.opening;
  }

  /** Nothing while the source cannot be read. */
  async sizes(): Promise<number[] | undefined> {
    return this.shardSizes ?? (this.hasFailed ? undefined : this.open().catch(() => undefined));
  }

  mustServeShards(): void {
    if (needsOwnData(this.run.definition.config.data))
      throw new HttpError(400, 'this run serves no data: each participant brings its own files');
  }

  /** A client tries again after status 503. */
  async shardOf(client: number): Promise<Uint8Array> {
    if (this.hasFailed) await this.waiters.hold();
    const sizes = this.hasFailed ? undefined : await this.open().catch(() => undefined);
    if (!sizes) throw new HttpError(503, NO_DATA);
    return this.run.services.data.shard(this.run.definition.id, client % sizes.length);
  }

  /** An imported model's layers and first weights. */
  base(): Promise<Uint8Array | undefined> {
    return this.run.services.store.loadBase(this.run.definition.id);
  }

  /** Gives up a read that is under way. */
  stopReading(): void {
    this.cancel?.();
  }

  /** Lets go of the examples, and forgets what was known of them. */
  close(): void {
    this.stopReading();
    this.release();
    [this.shardSizes, this.hasFailed] = [undefined, false];
  }

  private release(): void {
    clearTimeout(this.idleTimer);
    [this.opening, this.idleTimer] = [undefined, undefined];
    this.run.services.data.close(this.run.definition.id);
  }

  private read(path: string): Promise<number[]> {
    const { definition, services } = this.run;
    const cancelling = new AbortController();
    const { signal } = cancelling;
    return new Promise((resolve, reject) => {
      this.cancel = () => {
        cancelling.abort();
        [this.cancel, this.opening] = [undefined, undefined];
        reject(new ReadCancelled());
      };
      this.readChecked(path, signal).then(
        (data) => {
          if (signal.aborted) return;
          services.data.keep(definition.id, path, data);
          [this.cancel, this.shardSizes, this.hasFailed] = [undefined, data.shardSizes, false];
          this.releaseWhenIdle();
          resolve(data.shardSizes);
          this.waiters.release();
        },
        (error: unknown) => {
          if (signal.aborted) return;
          [this.cancel, this.opening, this.hasFailed] = [undefined, undefined, true];
          this.run.onBroken(error);
          reject(error);
        },
      );
    });
  }

  private async readChecked(path: string, signal: AbortSignal): Promise<OpenData> {
    const { definition, lease, services } = this.run;
    const data = await readAsRun(path, definition, services).catch((error: unknown) => {
      throw error instanceof InputError ? new DataError(definition, error.message) : error;
    });
    // A run that was stored without a digest adopts the first.
    if (definition.sourceDigest === undefined && !signal.aborted) {
      await services.store.updateSource(lease, { sourcePath: path, sourceDigest: data.digest });
      definition.sourceDigest ??= data.digest;
    }
    if (data.digest !== definition.sourceDigest)
      throw new DataError(definition, `${path} has changed, and no longer holds the run's examples`);
    return data;
  }

  private releaseWhenIdle(): void {
    const check = (): void => {
      if (this.run.isAwake) this.idleTimer?.refresh();
      else this.release();
    };
    this.idleTimer = setTimeout(check, IDLE_SECONDS * 1000).unref();
  }
}
