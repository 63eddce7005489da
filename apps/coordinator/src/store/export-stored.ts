import { type FileSet, InputError } from '@tabflock/core';
import { exportRun } from '@tabflock/host/export-run';
import { withStateFolder } from './state-folder.ts';

/** From a state folder that no coordinator has open. Without `runId`, the newest run. */
export function exportStored(folder: string, runId?: string): Promise<FileSet> {
  return withStateFolder(folder, async (store) => {
    const runs = await Promise.all((await store.listRuns()).map(({ id }) => store.loadRun(id)));
    const run = runs.findLast(({ definition }) => runId === undefined || definition.id === runId);
    if (!run) {
      const known = runs.map(({ definition }) => `${definition.id} (${definition.config.name})`).join(', ');
      throw new InputError(`${folder} has no such run; it has ${known || 'none'}`);
    }
    const { id, config, model, layout } = run.definition;
    return exportRun(
      { name: config.name, model: { ...model, base: await store.loadBase(id) }, layout },
      await store.loadModel(id),
      run.rounds,
    );
  });
}
