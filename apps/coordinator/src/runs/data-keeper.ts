import {
  type Checkpoint,
  type Evaluation,
  encodeShard,
  firstCheckpoint,
  InputError,
  type Layout,
  type ModelSpec,
  type RunConfig,
  type Trainer,
  takeExamples,
} from '@tabflock/core';
import { countOwners, dealOut, type RunData, readSource, type Splits } from '@tabflock/data';
import { modelHash } from '@tabflock/node';
import { createTrainer, describeModel } from '@tabflock/training';
import type { RunDefinition } from '../store/store.ts';
import { pipelineOf } from './pipeline.ts';

/** The runs' data and what is computed on it, in a thread that all runs share. */
export class DataKeeper {
  /** Weak, so that a source stays in memory only while a run uses it. */
  private readonly sources = new Map<string, WeakRef<Splits>>();
  private readonly runs = new Map<string, RunData & { splits: Splits; trainer: Trainer }>();

  /** Refuses a run whose data, partition and model do not go together. */
  async examine(config: RunConfig, sourcePath: string): Promise<{ model: ModelSpec; layout: Layout }> {
    const { shape, classes } = dealOut(await this.read(sourcePath), config.data, config.seed).train;
    const model = { name: config.model, shape, classes };
    return { model, layout: await describeModel(model) };
  }

  async countOwners(sourcePath: string): Promise<number> {
    return countOwners(await this.read(sourcePath));
  }

  firstModel(definition: RunDefinition): { checkpoint: Checkpoint; modelHash: string } {
    const checkpoint = firstCheckpoint(pipelineOf(definition), definition.layout, definition.config.seed);
    return { checkpoint, modelHash: modelHash(checkpoint.weights) };
  }

  /** Returns the size of each shard. */
  async open({ id, config, sourcePath, model }: RunDefinition): Promise<number[]> {
    const splits = await this.read(sourcePath);
    const data = dealOut(splits, config.data, config.seed);
    if (
      data.train.shape.join() !== model.shape.join() ||
      data.train.classes.join() !== model.classes.join()
    ) {
      throw new InputError(`${sourcePath} no longer has the shape and classes that the run was created with`);
    }
    this.runs.set(id, { ...data, splits, trainer: await createTrainer(model) });
    return data.shards.map((shard) => shard.length);
  }

  shard(runId: string, index: number): Uint8Array {
    const { train, shards } = this.opened(runId);
    return encodeShard(takeExamples(train, shards[index]));
  }

  evaluate(runId: string, weights: Float32Array): Promise<Evaluation> {
    const { trainer, test } = this.opened(runId);
    return trainer.evaluate(weights, test);
  }

  close(runId: string): void {
    this.runs.get(runId)?.trainer.dispose();
    this.runs.delete(runId);
  }

  private opened(runId: string): RunData & { trainer: Trainer } {
    const run = this.runs.get(runId);
    if (!run) throw new Error(`the data of run ${runId} is not open`);
    return run;
  }

  private async read(sourcePath: string): Promise<Splits> {
    const splits = this.sources.get(sourcePath)?.deref() ?? (await readSource(sourcePath));
    this.sources.set(sourcePath, new WeakRef(splits));
    return splits;
  }
}
