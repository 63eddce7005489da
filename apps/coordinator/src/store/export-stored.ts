import { buffer } from 'node:stream/consumers';
import { type FileSet, InputError, type RoundRecord } from '@tabflock/core';
import { csvOfPages, exportRun, METRICS_FILE } from '@tabflock/host/export-run';
import { keptRound } from './retention.ts';
import { type FolderStore, withStateFolder } from './state-folder.ts';

const PAGE_ROUNDS = 10_000;

async function* pagesOf(store: FolderStore, runId: string, last: number): AsyncGenerator<RoundRecord[]> {
  for (let after = 0; after < last; after += PAGE_ROUNDS)
    yield store.loadRounds(runId, after, Math.min(PAGE_ROUNDS, last - after));
}

/** From a state folder that no coordinator has open. Without `runId`, the newest run, and without `round`, its latest model. */
export function exportStored(folder: string, runId?: string, round?: number | 'best'): Promise<FileSet> {
  return withStateFolder(folder, async (store) => {
    const runs = await Promise.all((await store.listRuns()).map(({ id }) => store.loadRun(id)));
    const run = runs.findLast(({ definition }) => runId === undefined || definition.id === runId);
    if (!run) {
      const known = runs.map(({ definition }) => `${definition.id} (${definition.config.name})`).join(', ');
      throw new InputError(`${folder} has no such run; it has ${known || 'none'}`);
    }
    const { id, config, model, layout } = run.definition;
    const kept = await store.loadModel(id, round && keptRound(await store.listCheckpoints(id), round));
    const base = await store.loadBase(id);
    return {
      ...exportRun({ name: config.name, model: { ...model, base }, layout }, kept, []),
      [METRICS_FILE]: await buffer(csvOfPages(pagesOf(store, id, kept.version))),
    };
  });
}
