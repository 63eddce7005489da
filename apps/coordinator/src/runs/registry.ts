import { randomBytes } from 'node:crypto';
import { InputError, isBuiltInModel, messageOf, type RunConfig } from '@tabflock/core';
import { readModelFiles } from '@tabflock/data';
import { resolveMethod } from '@tabflock/methods';
import { HttpError } from '../http-error.ts';
import type { RunDefinition, RunStanding } from '../store/store.ts';
import { pipelineOf } from './pipeline.ts';
import { Run } from './run.ts';
import type { Services } from './services.ts';
import { builtInSources, offerSource, pathOf } from './sources.ts';

/** All the runs of a coordinator. */
export class Registry {
  readonly sources = builtInSources();
  private readonly runs = new Map<string, Run>();

  constructor(readonly services: Services) {}

  async load(): Promise<void> {
    for (const stored of await this.services.store.loadRuns()) {
      this.runs.set(stored.definition.id, new Run(stored, this.services));
    }
  }

  /** Goes on with the runs that were running. One that cannot is paused, and holds up no other. */
  async resume(): Promise<void> {
    const running = this.newestFirst().filter((run) => run.standing.status === 'running');
    await Promise.all(
      running.map((run) => run.start().catch((error) => run.onBroken(messageOf(error), false))),
    );
  }

  newestFirst(): Run[] {
    return [...this.runs.values()].reverse();
  }

  get(id: string): Run {
    const run = this.runs.get(id);
    if (!run) throw new HttpError(404, `there is no run "${id}"`);
    return run;
  }

  parse(runFile: unknown): Promise<RunConfig> {
    return this.services.data.parse(runFile, this.sources);
  }

  async create(config: RunConfig, fileKey: string | null = null): Promise<Run> {
    const { store, data } = this.services;
    if (config.devices) {
      throw new InputError(
        '"devices" describes virtual clients, and a live run has real ones; remove the key',
      );
    }
    const recipe = resolveMethod(config);
    const { source } = config.data;
    const {
      model: { base, ...model },
      layout,
      checkpoint,
      modelHash,
      notes,
    } = await data.examine({ config, recipe }, this.sources);
    for (const note of notes) this.services.log(note);
    const definition: RunDefinition = {
      id: randomBytes(5).toString('hex'),
      createdAt: new Date().toISOString(),
      config,
      recipe,
      model,
      layout,
      sourcePath: source === undefined ? null : pathOf(this.sources, source),
      fileKey,
    };
    const standing: RunStanding = { status: 'created', problem: null, modelHash, dataBytes: 0 };
    const samplerState = pipelineOf(definition).sampler.initialState();
    await store.createRun(definition, standing, { checkpoint, samplerState }, base);
    const run = new Run({ definition, standing, rounds: [], clients: [] }, this.services);
    this.runs.set(definition.id, run);
    run.announce();
    return run;
  }

  /** Starts the run of a run file, unless an earlier start with this state folder has done so. */
  async adopt(config: RunConfig, fileKey: string): Promise<Run> {
    const { data, model } = config;
    const source = data.source && offerSource(this.sources, data.source);
    const offer = async (): Promise<string> =>
      (await this.services.data.offerModel(await readModelFiles(model))).model;
    const run =
      this.newestFirst().find(({ definition }) => definition.fileKey === fileKey) ??
      (await this.create(
        { ...config, data: { ...data, source }, model: isBuiltInModel(model) ? model : await offer() },
        fileKey,
      ));
    if (run.standing.status === 'created') await run.start();
    return run;
  }

  /** Comes before the sockets close, or open rounds would take that for dropouts and end without them. */
  halt(): void {
    for (const run of this.runs.values()) run.driver?.dispatch({ type: 'halt' });
  }

  async close(): Promise<void> {
    await Promise.all(this.newestFirst().map((run) => run.close()));
  }
}
