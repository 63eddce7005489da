import { createHash } from 'node:crypto';
import {
  type Checkpoint,
  type Dataset,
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
  type Totals,
  type Trainer,
  takeExamples,
  type VersionedModel,
} from '@tabflock/core';
import { bySchema, partitionSource, type RunData, type Splits } from '@tabflock/data';
import { filesIn, inMemory } from '@tabflock/data/own';
import { exportRun } from '@tabflock/host/export-run';
import { modelHash } from '@tabflock/host/model-hash';
import { factsFor, type Inputs, setUpRun } from '@tabflock/host/set-up-run';
import { handOver } from '@tabflock/host/threads';
import { withMethodDefaults } from '@tabflock/methods';
import { createTrainer, OwnModel } from '@tabflock/training';
import { zipSync } from 'fflate';
import { LRUCache } from 'lru-cache';
import { pipelineOf } from '../runs/pipeline.ts';
import { pathOf, type SourcePaths } from '../runs/sources.ts';
import type { RunDefinition } from '../store/store.ts';
import { shared, sharedDataset } from './shared-memory.ts';
import { JobSource, type SharedSource } from './shared-source.ts';

const TRAINERS_KEPT = 8;

/** What a run file may name. */
export interface Offered {
  paths: SourcePaths;
  source?: SharedSource;
  modelFiles?: FileSet;
}

export interface Examined {
  model: ModelSpec;
  layout: Layout;
  checkpoint: Checkpoint;
  modelHash: string;
  notes: string[];
  sourceDigest?: string;
}

/** A run's examples and model, in shared memory. */
export interface OpenData {
  model: ModelSpec;
  train: Dataset;
  test: Dataset;
  /** The indices into `train` of each shard, one after another. */
  order: Uint32Array;
  shardSizes: number[];
  digest: string;
}

type Read<Result> = Promise<Result & { source?: SharedSource }>;

const mapFiles = (files: FileSet, change: (bytes: Uint8Array) => Uint8Array): FileSet =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [name, change(bytes)]));

const readingOfRun = ({ schema }: Pick<ModelSpec, 'schema'>, { data }: RunConfig): Reading =>
  schema ? bySchema(schema, data) : {};

/** Where participants bring their own data, all of a source is for testing, unless it has test files. */
function partitionFor({ data, seed }: RunConfig, splits: Splits): RunData {
  return needsOwnData(data)
    ? { train: splits.train, test: splits.test ?? splits.train, shards: [] }
    : partitionSource(splits, data, seed);
}

function inputsOf({ paths, source, modelFiles }: Offered): Inputs & { opened?: JobSource } {
  const inputs: ReturnType<typeof inputsOf> = {
    pathOf: (name) => pathOf(paths, name),
    open: async (path) => (inputs.opened ??= await JobSource.open(path, source)),
    async model(name) {
      // Copies, since text is not decoded from shared memory.
      if (modelFiles)
        return new OwnModel(
          name,
          mapFiles(modelFiles, (bytes) => bytes.slice()),
        );
      throw new InputError(
        `the model ${name} has not been uploaded; send its files to POST /api/models, and use the name in the answer`,
      );
    },
  };
  return inputs;
}

/** What a data thread does. Each job brings all that it needs, so a thread can end without loss. */
export class DataJobs {
  private readonly trainers = new LRUCache<string, Trainer>({
    max: TRAINERS_KEPT,
    dispose: (trainer) => trainer.dispose(),
  });

  ping(): void {}

  heldBytes(): number {
    const { heapTotal, external } = process.memoryUsage();
    return heapTotal + external;
  }

  async checkModel(given: FileSet | Uint8Array): Promise<{ facts: ModelFacts; files: FileSet }> {
    const files = given instanceof Uint8Array ? await filesIn([inMemory('the upload.zip', given)]) : given;
    const digest = Object.values(files).reduce((hash, bytes) => hash.update(bytes), createHash('sha256'));
    const own = new OwnModel(`${digest.digest('hex').slice(0, 8)}/model.json`, files);
    const { name: model, inputShape, hasWeights, classes } = own;
    return { facts: { model, inputShape, hasWeights, classes }, files: mapFiles(files, shared) };
  }

  async parse(runFile: unknown, offered: Offered): Read<{ config: RunConfig }> {
    const inputs = inputsOf(offered);
    const config = await parseRunConfigWith(withMethodDefaults(runFile), (file) => factsFor(file, inputs));
    // The scan may have read files that the next job would otherwise read again. That job reports any fault.
    if (inputs.opened && !inputs.opened.kind) await inputs.opened.read().catch(() => {});
    return { config, source: inputs.opened?.share() };
  }

  /** Refuses a run whose data, partition and model do not go together. */
  async examine(
    run: Pick<RunDefinition, 'config' | 'recipe'>,
    offered: Offered,
  ): Read<{ examined: Examined }> {
    const { config } = run;
    const inputs = inputsOf(offered);
    const { model, splits } = await setUpRun(config, inputs);
    const reading = readingOfRun(model, config);
    // `open` asks by the run's schema, whose classes the user's model may have reordered.
    if (splits?.schema && !splits.ambiguousHeader) inputs.opened?.keep(reading, splits);
    if (splits) partitionFor(config, splits);
    const trainer = await createTrainer(model);
    const { layout } = trainer;
    const weights = trainer.firstWeights(config.seed);
    trainer.dispose();
    const checkpoint = firstCheckpoint(pipelineOf({ ...run, layout }), layout, config.seed, weights);
    const examined = {
      model,
      layout,
      checkpoint,
      modelHash: modelHash(checkpoint.weights),
      notes: splits?.notes ?? [],
      sourceDigest: await inputs.opened?.digest(reading),
    };
    return { examined, source: inputs.opened?.share() };
  }

  async open(
    path: string,
    config: RunConfig,
    model: ModelSpec,
    known?: SharedSource,
  ): Read<{ data: OpenData }> {
    const source = await JobSource.open(path, known);
    const reading = readingOfRun(model, config);
    const { train, test, shards } = partitionFor(config, await source.read(reading));
    if (train.shape.join() !== model.shape.join() || train.classes.join() !== model.classes.join())
      throw new InputError(`${path} no longer has the shape and classes that the run was created with`);
    const shardSizes = shards.map((shard) => shard.length);
    const order = new Uint32Array(shardSizes.reduce((sum, size) => sum + size, 0));
    let filled = 0;
    for (const shard of shards) {
      order.set(shard, filled);
      filled += shard.length;
    }
    const data = {
      model: { ...model, base: model.base && shared(model.base) },
      train: sharedDataset(train),
      test: sharedDataset(test),
      order: shared(order),
      shardSizes,
      digest: await source.digest(reading),
    };
    return { data, source: source.share() };
  }

  shard(train: Dataset, indices: Uint32Array): Uint8Array {
    return encodeShard(takeExamples(train, indices));
  }

  async evaluate(runId: string, model: ModelSpec, test: Dataset, weights: Float32Array): Promise<Totals> {
    const trainer =
      this.trainers.get(runId) ?? (await createTrainer({ ...model, base: model.base?.slice() }));
    this.trainers.set(runId, trainer);
    return trainer.totals(weights, test);
  }

  zipExport(
    { config, model, layout }: RunDefinition,
    latest: VersionedModel,
    rounds: RoundRecord[],
    base?: Uint8Array,
  ): Uint8Array {
    const files = exportRun({ name: config.name, model: { ...model, base }, layout }, latest, rounds);
    // Weights hardly compress.
    return handOver(zipSync(files, { level: 0 }));
  }
}
