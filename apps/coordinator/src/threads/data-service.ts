import { createHash } from 'node:crypto';
import {
  type Checkpoint,
  type Evaluation,
  encodeShard,
  type FileSet,
  firstCheckpoint,
  InputError,
  type Layout,
  type ModelFacts,
  type ModelSpec,
  needsOwnData,
  parseRunConfigWith,
  type Reading,
  type RoundRecord,
  type RunConfig,
  type Trainer,
  takeExamples,
  type VersionedModel,
} from '@tabflock/core';
import { partitionSource, type RunData, readSource, type Splits } from '@tabflock/data';
import { filesIn, inMemory } from '@tabflock/data/own';
import { exportRun } from '@tabflock/host/export-run';
import { modelHash } from '@tabflock/host/model-hash';
import { factsFor, type Inputs, setUpRun } from '@tabflock/host/set-up-run';
import { withMethodDefaults } from '@tabflock/methods';
import { createTrainer, OwnModel } from '@tabflock/training';
import { zipSync } from 'fflate';
import { LRUCache } from 'lru-cache';
import { pipelineOf } from '../runs/pipeline.ts';
import { pathOf, type SourcePaths } from '../runs/sources.ts';
import type { RunDefinition } from '../store/store.ts';

const MODELS_KEPT = 4;

export interface Examined {
  model: ModelSpec;
  layout: Layout;
  checkpoint: Checkpoint;
  modelHash: string;
  notes: string[];
}

/** Where participants bring their own data, all of a source is for testing. */
function partitionFor({ data, seed }: RunConfig, splits: Splits): RunData {
  return needsOwnData(data)
    ? { train: splits.train, test: splits.train, shards: [] }
    : partitionSource(splits, data, seed);
}

/** The runs' data and models, and what is computed on them, in a thread that all runs share. */
export class DataService {
  /** Weak, so that a source stays in memory only while a run uses it. */
  private readonly sources = new Map<string, WeakRef<Splits>>();
  /** Uploads that wait for a run. A run keeps its own copy in the store. */
  private readonly models = new LRUCache<string, OwnModel>({ max: MODELS_KEPT });
  private readonly runs = new Map<string, RunData & { splits: Splits; trainer: Trainer }>();

  async offerModel(given: FileSet | Uint8Array): Promise<ModelFacts> {
    const files = given instanceof Uint8Array ? await filesIn([inMemory('the upload.zip', given)]) : given;
    const digest = Object.values(files).reduce((hash, bytes) => hash.update(bytes), createHash('sha256'));
    const own = new OwnModel(`${digest.digest('hex').slice(0, 8)}/model.json`, files);
    this.models.set(own.name, own);
    return { model: own.name, inputShape: own.inputShape, hasWeights: own.hasWeights, classes: own.classes };
  }

  parse(runFile: unknown, paths: SourcePaths): Promise<RunConfig> {
    return parseRunConfigWith(withMethodDefaults(runFile), (file) => factsFor(file, this.inputs(paths)));
  }

  /** Refuses a run whose data, partition and model do not go together. */
  async examine(run: Pick<RunDefinition, 'config' | 'recipe'>, paths: SourcePaths): Promise<Examined> {
    const { config } = run;
    const { model, splits } = await setUpRun(config, this.inputs(paths));
    if (splits) partitionFor(config, splits);
    const trainer = await createTrainer(model);
    const { layout } = trainer;
    const checkpoint = firstCheckpoint(
      pipelineOf({ ...run, layout }),
      layout,
      config.seed,
      trainer.firstWeights(config.seed),
    );
    trainer.dispose();
    return {
      model,
      layout,
      checkpoint,
      modelHash: modelHash(checkpoint.weights),
      notes: splits?.notes ?? [],
    };
  }

  /** Returns the size of each shard. */
  async open({ id, config, sourcePath, model }: RunDefinition, base?: Uint8Array): Promise<number[]> {
    if (sourcePath === null) return [];
    const { read, owner } = config.data;
    const splits = await this.read(
      sourcePath,
      model.schema ? { schema: model.schema, ...(read && { read }), ...(owner && { owner }) } : {},
    );
    const data = partitionFor(config, splits);
    if (
      data.train.shape.join() !== model.shape.join() ||
      data.train.classes.join() !== model.classes.join()
    ) {
      throw new InputError(`${sourcePath} no longer has the shape and classes that the run was created with`);
    }
    this.runs.set(id, { ...data, splits, trainer: await createTrainer({ ...model, base }) });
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

  zipExport(
    { config, model, layout }: RunDefinition,
    latest: VersionedModel,
    rounds: RoundRecord[],
    base?: Uint8Array,
  ): Uint8Array {
    // Weights hardly compress.
    return zipSync(exportRun({ name: config.name, model: { ...model, base }, layout }, latest, rounds), {
      level: 0,
    });
  }

  close(runId: string): void {
    this.runs.get(runId)?.trainer.dispose();
    this.runs.delete(runId);
  }

  private inputs(paths: SourcePaths): Inputs {
    return {
      pathOf: (source) => pathOf(paths, source),
      read: (path, reading) => this.read(path, reading),
      model: async (name) => {
        const own = this.models.get(name);
        if (own) return own;
        throw new InputError(
          `the model ${name} has not been uploaded; send its files to POST /api/models, and use the name in the answer`,
        );
      },
    };
  }

  private opened(runId: string): RunData & { trainer: Trainer } {
    const run = this.runs.get(runId);
    if (!run) throw new Error(`the data of run ${runId} is not open`);
    return run;
  }

  private async read(path: string, reading: Reading): Promise<Splits> {
    const key = JSON.stringify([path, reading]);
    const splits = this.sources.get(key)?.deref() ?? (await readSource(path, reading));
    this.sources.set(key, new WeakRef(splits));
    return splits;
  }
}
