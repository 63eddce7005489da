import { needsOwnData, type RoundRecord } from '@tabflock/core';
import { HttpError } from '../http/http-error.ts';
import type { RunDefinition } from '../store/store.ts';
import type { Services } from './services.ts';

/** A run's examples and model files, which the data thread and the store hold. */
export class RunData {
  private shardSizes?: Promise<number[]>;

  constructor(
    private readonly definition: RunDefinition,
    private readonly services: Pick<Services, 'store' | 'data'>,
  ) {}

  /** Opens the run's source if need be, and gives the size of each shard. */
  open(): Promise<number[]> {
    if (this.definition.sourcePath === null) return Promise.resolve([]);
    this.shardSizes ??= this.base()
      .then((base) => this.services.data.open(this.definition, base))
      .catch((error: unknown) => {
        this.shardSizes = undefined;
        throw error;
      });
    return this.shardSizes;
  }

  mustServeShards(): void {
    if (needsOwnData(this.definition.config.data))
      throw new HttpError(400, 'this run serves no data: each participant brings its own files');
  }

  async shardOf(client: number): Promise<Uint8Array> {
    const { length } = await this.open();
    return this.services.data.shard(this.definition.id, client % length);
  }

  /** An imported model's layers and first weights. */
  base(): Promise<Uint8Array | undefined> {
    return this.services.store.loadBase(this.definition.id);
  }

  /** The latest model and the given metrics, as a zip file. */
  async exported(rounds: RoundRecord[]): Promise<Uint8Array> {
    const { store, data } = this.services;
    const latest = await store.loadModel(this.definition.id);
    return data.zipExport(this.definition, latest, rounds, await this.base());
  }

  async close(): Promise<void> {
    await this.shardSizes?.catch(() => {});
    await this.services.data.close(this.definition.id);
  }
}
