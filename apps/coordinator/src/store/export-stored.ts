import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type FileSet, InputError } from '@tabflock/core';
import { exportRun } from '@tabflock/setup';
import { DATABASE_FILE, openSqliteStore } from './sqlite.ts';

/** From a state folder that no coordinator has open. Without `runId`, the newest run. */
export async function exportStored(folder: string, runId?: string): Promise<FileSet> {
  if (!existsSync(join(folder, DATABASE_FILE))) throw new InputError(`${folder} is not a state folder`);
  const store = await openSqliteStore(folder);
  try {
    const runs = await store.loadRuns();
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
  } finally {
    await store.close();
  }
}
