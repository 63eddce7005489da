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
  type RoundRecord,
  type RunConfig,
  type Trainer,
  takeExamples,
  type VersionedModel,
} from '@tabflock/core';
import {
  bySchema,
  partitionSource,
  type RunData,
  Source,
  SourceCache,
  type SourceSnapshot,
  type Splits,
} from '@tabflock/data';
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
  private readonly sources = new SourceCache();
  /** Uploads that wait for a run. A run keeps its own copy in the store. */
  private readonly models = new LRUCache<string, OwnModel>({ max: MODELS_KEPT });
  /** A run holds its `source` and `splits`, so that other runs can share them. */
  private readonly runs = new Map<string, RunData & { source: Source; splits: Splits; trainer: Trainer }>();

  async offerModel(given: FileSet | Uint8Array): Promise<ModelFacts> {
    const files = given instanceof Uint8Array ? await filesIn([inMemory('the upload.zip', given)]) : given;
    const digest = Object.values(files).reduce((hash, bytes) => hash.update(bytes), createHash('sha256'));
    const own = new OwnModel(`${digest.digest('hex').slice(0, 8)}/model.json`, files);
    this.models.set(own.name, own);
    return { model: own.name, inputShape: own.inputShape, hasWeights: own.hasWeights, classes: own.classes };
  }

  /** Takes over a source that another thread has read, for the run that is about to be created from it. */
  offerSource(snapshot: SourceSnapshot): void {
    this.sources.hold(Source.restore(snapshot));
  }

  parse(runFile: unknown, paths: SourcePaths): Promise<RunConfig> {
    return parseRunConfigWith(withMethodDefaults(runFile), (file) =>
      this.withInputs(paths, (inputs) => factsFor(file, inputs)),
    );
  }

  /** Refuses a run whose data, partition and model do not go together. */
  async examine(run: Pick<RunDefinition, 'config' | 'recipe'>, paths: SourcePaths): Promise<Examined> {
    const { config } = run;
    const { model, splits } = await this.withInputs(paths, async (inputs, opened) => {
      const setup = await setUpRun(config, inputs);
      const { schema, ambiguousHeader } = setup.splits ?? {};
      // `open` asks by the run's schema, whose classes the user's model may have reordered.
      if (setup.splits && schema && !ambiguousHeader)
        opened[0].keep(bySchema(schema, config.data), setup.splits);
      return setup;
    });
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
    const source = await this.sources.open(sourcePath);
    const splits = await source
      .read(model.schema ? bySchema(model.schema, config.data) : {})
      .finally(() => this.sources.release(source));
    const data = partitionFor(config, splits);
    if (
      data.train.shape.join() !== model.shape.join() ||
      data.train.classes.join() !== model.classes.join()
    ) {
      throw new InputError(`${sourcePath} no longer has the shape and classes that the run was created with`);
    }
    this.runs.set(id, { ...data, source, splits, trainer: await createTrainer({ ...model, base }) });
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

  /** Does a step of a run's creation, and holds the sources that it opened for the next step. */
  private async withInputs<Result>(
    paths: SourcePaths,
    step: (inputs: Inputs, opened: Source[]) => Promise<Result>,
  ): Promise<Result> {
    const opened: Source[] = [];
    const inputs: Inputs = {
      pathOf: (source) => pathOf(paths, source),
      open: async (path) => {
        const source = await this.sources.open(path);
        opened.push(source);
        return source;
      },
      model: async (name) => {
        const own = this.models.get(name);
        if (own) return own;
        throw new InputError(
          `the model ${name} has not been uploaded; send its files to POST /api/models, and use the name in the answer`,
        );
      },
    };
    try {
      return await step(inputs, opened);
    } finally {
      for (const source of opened) this.sources.hold(source);
    }
  }

  private opened(runId: string): RunData & { trainer: Trainer } {
    const run = this.runs.get(runId);
    if (!run) throw new Error(`the data of run ${runId} is not open`);
    return run;
  }
}
