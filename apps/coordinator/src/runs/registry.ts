import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded, InputError, isBuiltInModel, messageOf, type RunConfig } from '@tabflock/core';
import { readModelFiles } from '@tabflock/data';
import { privacyOf, resolveMethod } from '@tabflock/methods';
import { HttpError } from '../http-error.ts';
import type { RunDefinition, RunStanding } from '../store/store.ts';
import { newCode } from './invites.ts';
import { pipelineOf } from './pipeline.ts';
import { Run } from './run.ts';
import type { Services } from './services.ts';
import { builtInSources, offerSource, pathOf } from './sources.ts';

/** All the runs of a coordinator. */
export class Registry {
  readonly sources = builtInSources();
  private readonly runs = new Map<string, Run>();
  private draining = false;

  constructor(readonly services: Services) {}

  async load(): Promise<void> {
    const { store } = this.services;
    for (const { id, status } of await store.listRuns()) {
      if (!hasEnded(status)) await store.claim(id);
      this.runs.set(id, new Run(await store.loadRun(id), this.services));
    }
  }

  async whyNotReady(): Promise<string | undefined> {
    if (this.draining) return 'the coordinator is shutting down';
    return this.services.store.fault().catch(messageOf);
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
    const virtual = (['devices', 'attack'] as const).find((key) => config[key]);
    if (virtual)
      throw new InputError(
        `"${virtual}" describes virtual clients, and a live run has real ones; remove the key`,
      );
    const recipe = resolveMethod(config);
    // Refuses a budget that pays for no round.
    privacyOf({ config, recipe });
    const { source } = config.data;
    const {
      model: { base, ...model },
      layout,
      checkpoint,
      modelHash,
      notes,
    } = await data.examine({ config, recipe }, this.sources);
    for (const note of notes) this.services.log.info(note);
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
    const invites =
      config.access === 'invite'
        ? [{ invite: 0, label: 'First link', code: newCode(), seats: null, revoked: false }]
        : [];
    const stored = { definition, epoch: 0, standing, rounds: [], clients: [], invites };
    await store.createRun(stored, { checkpoint, samplerState }, base);
    const run = new Run(stored, this.services);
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

  /** Lets the open rounds finish, for at most `seconds`. */
  async drain(seconds: number): Promise<void> {
    this.draining = true;
    const runs = this.newestFirst();
    for (const run of runs) run.attendance.onceReturned(undefined);
    await Promise.race([
      Promise.all(runs.map((run) => run.driver?.drain())),
      sleep(seconds * 1000, null, { ref: false }),
    ]);
    for (const run of runs) run.halt();
  }

  async close(): Promise<void> {
    await Promise.all(this.newestFirst().map((run) => run.close()));
  }
}
