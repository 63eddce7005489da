import type { FileSet, ModelFacts, RoundRecord, RunConfig, Totals, VersionedModel } from '@tabflock/core';
import type { SourceSnapshot } from '@tabflock/data';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { oneAtATime } from '../event-loop-budget.ts';
import type { Log } from '../log.ts';
import type { SourcePaths } from '../runs/sources.ts';
import type { RunDefinition } from '../store/store.ts';
import type { Examined, Offered, OpenData } from './data-jobs.ts';
import { freeMemorySoon } from './free-memory.ts';
import { HeldSources } from './held-sources.ts';
import { JobRunner } from './job-runner.ts';
import { type SharedSource, shareSource } from './shared-source.ts';

const MODELS_KEPT = { max: 4, ttl: 60_000, ttlAutopurge: true };

const name = z.string().optional().catch(undefined);
/** What a run file names, read before it has been checked. */
const namesSchema = z
  .object({
    model: name,
    data: z.union([z.object({ source: name }).transform(({ source }) => source), name]),
  })
  .partial()
  .catch({});

interface OpenRun extends OpenData {
  path: string;
  /** One run's many clients take one thread between them. */
  inTurn: ReturnType<typeof oneAtATime>;
}

/** Keeps the runs' data and models, and has data threads do all the work on them. */
export class DataService {
  private readonly runs = new Map<string, OpenRun>();
  private readonly sources = new HeldSources((path) =>
    [...this.runs.values()].some((run) => run.path === path),
  );
  /** Uploads that wait for a run. A run keeps its own copy in the store. */
  private readonly models = new LRUCache<string, FileSet>({ ...MODELS_KEPT, dispose: freeMemorySoon });
  private readonly jobs: JobRunner;

  constructor(log: Log) {
    this.jobs = new JobRunner(log, () => this.runs.size > 0);
  }

  async offerModel(given: FileSet | Uint8Array): Promise<ModelFacts> {
    const { facts, files } = await this.jobs.bulk('checking the model', (jobs) => jobs.checkModel(given));
    this.models.set(facts.model, files);
    return facts;
  }

  /** Takes over a source that the command has read, for the run that is about to be created from it. */
  offerSource(snapshot: SourceSnapshot): void {
    this.sources.hold(snapshot.scan.path, shareSource(snapshot));
  }

  async parse(runFile: unknown, paths: SourcePaths): Promise<RunConfig> {
    const { config } = await this.withOffered(runFile, paths, (offered) =>
      this.jobs.bulk("reading the run's data and model", (jobs) => jobs.parse(runFile, offered)),
    );
    return config;
  }

  /** Refuses a run whose data, partition and model do not go together. */
  async examine(run: Pick<RunDefinition, 'config' | 'recipe'>, paths: SourcePaths): Promise<Examined> {
    const { examined } = await this.withOffered(run.config, paths, (offered) =>
      this.jobs.bulk("checking the run's data and model", (jobs) => jobs.examine(run, offered)),
    );
    return examined;
  }

  /** Reads the source at `path` as the run would. Nothing is kept for the run until `keep`. */
  async read(path: string, { config, model }: RunDefinition, base?: Uint8Array): Promise<OpenData> {
    const { data } = await this.sources.use(path, (known) =>
      this.jobs.bulk(`reading ${path}`, (jobs) => jobs.open(path, config, { ...model, base }, known)),
    );
    return data;
  }

  /** From now until `close`, the run can have shards and evaluations. */
  keep(runId: string, path: string, data: OpenData): void {
    this.runs.set(runId, { ...data, path, inTurn: oneAtATime() });
  }

  async shard(runId: string, index: number): Promise<Uint8Array> {
    const { train, order, shardSizes, inTurn } = this.opened(runId);
    const first = shardSizes.slice(0, index).reduce((sum, size) => sum + size, 0);
    const indices = order.subarray(first, first + shardSizes[index]);
    return inTurn(() => this.jobs.forRound('cutting a shard', (jobs) => jobs.shard(train, indices)));
  }

  async evaluate(runId: string, weights: Float32Array): Promise<Totals> {
    const { model, test } = this.opened(runId);
    // A view of its own is copied, not handed over, so that a second try still has the weights.
    return this.jobs.forRound('evaluating the model', (jobs) =>
      jobs.evaluate(runId, model, test, weights.subarray()),
    );
  }

  zipExport(
    definition: RunDefinition,
    latest: VersionedModel,
    rounds: RoundRecord[],
    base?: Uint8Array,
  ): Promise<Uint8Array> {
    return this.jobs.bulk('making the export', (jobs) => jobs.zipExport(definition, latest, rounds, base));
  }

  close(runId: string): void {
    const run = this.runs.get(runId);
    if (!run) return;
    this.runs.delete(runId);
    this.sources.release(run.path);
    freeMemorySoon();
  }

  /** Why no data thread can start, if none can. */
  fault(): Promise<string | undefined> {
    return this.jobs.fault();
  }

  stop(): Promise<void> {
    return this.jobs.close();
  }

  /** Does a step of a run's creation, and holds the source and the model that it names for the next step. */
  private async withOffered<Result extends { source?: SharedSource }>(
    runFile: unknown,
    paths: SourcePaths,
    step: (offered: Offered) => Promise<Result>,
  ): Promise<Result> {
    const { model = '', data = '' } = namesSchema.parse(runFile);
    const modelFiles = this.models.get(model);
    const result = await this.sources.use(paths.get(data), (source) => step({ paths, source, modelFiles }));
    if (modelFiles) this.models.set(model, modelFiles);
    return result;
  }

  private opened(runId: string): OpenRun {
    const run = this.runs.get(runId);
    if (!run) throw new Error(`the data of run ${runId} is not open`);
    return run;
  }
}
