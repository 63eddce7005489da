// `serve --run`: finds the run that a run file has made before, or makes one.

import { hasEnded, isBuiltInModel, type RunConfig } from '@tabflock/core';
import { readModelFiles } from '@tabflock/data';
import type { RunDefinition } from '../store/store.ts';
import { hasOnlySample } from './define-run.ts';
import { moveSource } from './move-source.ts';
import { addToLog } from './organiser-log.ts';
import type { Registry } from './registry.ts';
import type { Run } from './run.ts';
import type { Services } from './services.ts';
import { digestOfRun, isDataProblem, readAsRun } from './source-check.ts';
import { offerSource } from './sources.ts';

export interface Adopted {
  id: string;
  isNew: boolean;
}

/** Runs of the same file have its key, numbered from the second on. */
const numbered = (key: string, number: number): string => (number === 1 ? key : `${key}-${number}`);

async function hasDataAt(path: string, run: RunDefinition, services: Services): Promise<boolean> {
  const data = await readAsRun(path, run, services).catch(() => undefined);
  return data !== undefined && data.digest === ((await digestOfRun(run, services)) ?? data.digest);
}

/** A run at the same path is the file's even if its data have changed, which pauses it. */
async function findAmong(
  runs: RunDefinition[],
  path: string | null,
  services: Services,
): Promise<RunDefinition | undefined> {
  const here = runs.find(({ sourcePath }) => sourcePath === path);
  if (here || path === null) return here;
  for (const run of runs) if (await hasDataAt(path, run, services)) return run;
  return undefined;
}

/** Points the run at its data where they now are, and checks them. One that only waited for them goes on. */
async function follow(run: Run, name: string, path: string): Promise<void> {
  const { definition, state, services } = run;
  const waitsForData = state.status === 'paused' && isDataProblem(state.problem) && !state.archived;
  if (definition.sourcePath !== path) {
    await moveSource(run, name, path, false);
    services.log.info({ run: definition.id }, `${run.config.name}: its data are now at ${path}`);
  }
  if (hasEnded(state.status)) return;
  await (waitsForData ? run.start() : run.data.open()).catch((error: unknown) => run.onBroken(error));
}

/** `key` is a hash of the file's contents. `config` has the paths of its data and its model. */
export async function adoptRunFile(registry: Registry, config: RunConfig, key: string): Promise<Adopted> {
  const { services } = registry;
  const { store, data } = services;
  const path = hasOnlySample(config) ? null : (config.data.source ?? null);
  const source = config.data.source && offerSource(registry.sources, config.data.source);
  // An own model's name holds a digest of its files.
  const nameModel = async (): Promise<string> =>
    isBuiltInModel(config.model)
      ? config.model
      : (await data.offerModel(await readModelFiles(config.model))).model;
  for (;;) {
    const entries = (await store.listRuns()).filter(({ fileKey }) => fileKey?.startsWith(key));
    const loaded = await Promise.all(
      entries.map(async ({ id }) =>
        registry.has(id) ? registry.get(id) : store.loadRun(id).catch(() => undefined),
      ),
    );
    // A run has its own copy of the model, and goes on without the files.
    const model = await nameModel().catch(() => undefined);
    const alike = loaded
      .flatMap((run) => run?.definition ?? [])
      .filter((run) => !model || run.config.model === model);
    const found = await findAmong(alike, path, services);
    if (found) {
      if (source && path && registry.has(found.id)) await follow(registry.get(found.id), source, path);
      return { id: found.id, isNew: false };
    }
    let number = 1;
    while (entries.some(({ fileKey }) => fileKey === numbered(key, number))) number++;
    const named = { ...config, data: { ...config.data, source }, model: model ?? (await nameModel()) };
    const run = await registry.create(named, numbered(key, number));
    // Another node has just taken that key.
    if (!run) continue;
    await addToLog(run, 'Created the run from a run file, and started it');
    await run.start();
    return { id: run.definition.id, isNew: true };
  }
}
