import { InputError } from '@tabflock/core';
import type { Kysely } from 'kysely';
import { openPostgresStore } from './postgres.ts';
import { ROWS_AT_ONCE } from './rows.ts';
import { TABLES_OF_A_RUN, type Tables } from './schema.ts';
import { type FolderStore, withStateFolder } from './state-folder.ts';

const withBuffers = <Row extends object>(row: Row): Row =>
  Object.fromEntries(
    Object.entries(row).map(([key, value]) => [
      key,
      value instanceof ArrayBuffer ? Buffer.from(value) : value,
    ]),
  ) as Row;

async function copyRuns(from: FolderStore, to: Kysely<Tables>): Promise<number> {
  const runs = await from.runRows();
  for (const run of runs) {
    const added = await to
      .insertInto('runs')
      .values(run)
      .onConflict((key) => key.doNothing())
      .executeTakeFirstOrThrow();
    if (added.numInsertedOrUpdatedRows !== 1n)
      throw new InputError(
        `the database has run ${run.id} already, or one from the same run file; nothing was moved`,
      );
    for (const table of TABLES_OF_A_RUN) {
      const limit = table === 'checkpoints' ? 1 : ROWS_AT_ONCE;
      let rows = await from.rowsAfter(table, run.id, limit);
      while (rows.length > 0) {
        await to.insertInto(table).values(rows.map(withBuffers)).execute();
        rows = await from.rowsAfter(table, run.id, limit, rows.at(-1));
      }
    }
  }
  return runs.length;
}

/** In one transaction, beside whatever the database holds. The folder keeps its copy. Resolves with the number of runs. */
export function moveToPostgres(folder: string, url: string): Promise<number> {
  return withStateFolder(folder, async (source) => {
    const target = await openPostgresStore(url);
    return target.db
      .transaction()
      .execute((to) => copyRuns(source, to))
      .finally(() => target.close());
  });
}
