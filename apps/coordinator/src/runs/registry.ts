import { hasEnded, messageOf, oneLine, type RunConfig } from '@tabflock/core';
import { z } from 'zod';
import { HttpError } from '../http/http-error.ts';
import type { RunEntry } from '../store/store.ts';
import { defineRun } from './define-run.ts';
import { duplicateOf, type Variation } from './duplicate-run.ts';
import { Run } from './run.ts';
import { listedViewsOf } from './safe-views.ts';
import type { RunViews, Services } from './services.ts';
import { builtInSources } from './sources.ts';

/** The runs that this process owns. */
export class Registry {
  readonly sources = builtInSources();
  private readonly runs = new Map<string, Run>();
  draining = false;

  constructor(readonly services: Services) {}

  /** Becomes the run's owner, and goes on with it if it was running. One that cannot is paused. */
  async take(entry: RunEntry): Promise<void> {
    (await this.load(entry)).takeUp();
  }

  async load({ id, status }: RunEntry): Promise<Run> {
    const { store, peers } = this.services;
    // An ended run can be rolled back or given more rounds, so its earlier owner must lose it too.
    if (peers || !hasEnded(status)) await store.claim(id);
    const run = new Run(await store.loadRun(id), this.services);
    this.runs.set(id, run);
    return run;
  }

  async drop(id: string): Promise<void> {
    const run = this.runs.get(id);
    this.runs.delete(id);
    await run?.abandon();
  }

  async whyNotReady(): Promise<string | undefined> {
    if (this.draining) return 'the coordinator is shutting down';
    const { peers, store, data } = this.services;
    return peers?.whyNotReady() ?? (await store.fault().catch(messageOf)) ?? data.fault();
  }

  /** Of every run, on whichever node, newest first. */
  async views({ mayBeStale = false } = {}): Promise<RunViews[]> {
    const elsewhere = (await this.services.peers?.viewsElsewhere(mayBeStale)) ?? [];
    return [
      ...this.newestFirst().flatMap(listedViewsOf),
      ...elsewhere.filter(({ open }) => !this.has(open.id)),
    ].sort((a, b) => b.summary.createdAt.localeCompare(a.summary.createdAt));
  }

  has(id: string): boolean {
    return this.runs.has(id);
  }

  newestFirst(): Run[] {
    return [...this.runs.values()].reverse();
  }

  get(id: string): Run {
    const run = this.runs.get(id);
    if (!run) throw new HttpError(404, `there is no run "${id}"`);
    return run;
  }

  async parse(runFile: unknown): Promise<RunConfig> {
    const { store, data } = this.services;
    // The model may have been uploaded to another node, or before a restart.
    const named = z.object({ model: oneLine }).safeParse(runFile).data?.model;
    const zip = named && (await store.loadUpload(named));
    if (zip) await data.offerModel(zip);
    return data.parse(runFile, this.sources);
  }

  /** Nothing if another node has just created the run of this `fileKey`. */
  async create(config: RunConfig, fileKey: string | null = null): Promise<Run | undefined> {
    return this.add(await defineRun(config, fileKey, this.sources, this.services));
  }

  async duplicate(id: string, variation: Variation): Promise<Run> {
    const run = await this.add(await duplicateOf(this.get(id).definition, variation, this.services.store));
    if (!run) throw new Error('the store did not take the new run');
    return run;
  }

  /** The store goes first, so that the run goes on as it was if that fails. */
  async delete(id: string): Promise<void> {
    const { store, peers, dashboard } = this.services;
    const run = this.get(id);
    await store.deleteRun(run.lease);
    run.reporter.note('deleted');
    for (const { link } of run.clients.all) {
      link?.send('dismissed', 'the organiser has deleted this run');
      link?.close('for good');
    }
    try {
      await this.drop(id);
    } finally {
      peers?.release(id);
      dashboard.deleted(id);
    }
  }

  /** Lets the open rounds finish, for at most `seconds`. */
  async drain(seconds: number): Promise<void> {
    this.draining = true;
    const runs = this.newestFirst();
    await Promise.all(runs.map((run) => run.drain(seconds)));
    for (const run of runs) run.halt();
  }

  async close(): Promise<void> {
    await Promise.all(this.newestFirst().map((run) => run.close()));
  }

  private async add({
    stored,
    state,
    base,
  }: Awaited<ReturnType<typeof defineRun>>): Promise<Run | undefined> {
    const { store, peers } = this.services;
    const { id } = stored.definition;
    await peers?.reserve(id);
    let run: Run | undefined;
    try {
      if (await store.createRun(stored, state, base)) run = new Run(stored, this.services);
    } finally {
      if (run) this.runs.set(id, run);
      else peers?.release(id);
    }
    run?.reporter.announce();
    return run;
  }
}
