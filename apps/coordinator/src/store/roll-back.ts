import { modelHash } from '@tabflock/host/model-hash';
import type { Kysely } from 'kysely';
import { readCheckpoint } from './checkpoints.ts';
import { deleteRecords } from './records.ts';
import { bytesBetween, readHistory, totalsAt } from './rounds.ts';
import { floatsOf, runStateOf, writeClients } from './rows.ts';
import type { Tables } from './schema.ts';
import type { Rollback, RolledBack } from './store.ts';

/** Removes every round and checkpoint after `round`, and notes what they had cost. It belongs in a transaction. */
export async function undoRoundsAfter(
  db: Kysely<Tables>,
  runId: string,
  { round, clients }: Rollback,
): Promise<RolledBack> {
  const { weights } = await readCheckpoint(db, runId, ['weights'], round);
  const spent = bytesBetween(await totalsAt(db, runId, round), await totalsAt(db, runId));
  const removeFrom = (table: 'rounds' | 'checkpoints') =>
    db.deleteFrom(table).where('run_id', '=', runId).where('round', '>', round).executeTakeFirstOrThrow();
  const undone = Number((await removeFrom('rounds')).numDeletedRows);
  await removeFrom('checkpoints');
  for (const kind of ['results', 'upload'] as const) await deleteRecords(db, runId, kind);
  await writeClients(db, runId, clients);
  await db
    .updateTable('runs')
    .set((run) => ({
      model_hash: modelHash(floatsOf(weights)),
      rollbacks: run('rollbacks', '+', 1),
      undone_rounds: run('undone_rounds', '+', undone),
      undone_up: run('undone_up', '+', spent.bytesUp),
      undone_down: run('undone_down', '+', spent.bytesDown),
      undone_dense: run('undone_dense', '+', spent.denseBytes),
    }))
    .where('id', '=', runId)
    .execute();
  const row = await db.selectFrom('runs').selectAll().where('id', '=', runId).executeTakeFirstOrThrow();
  return { state: runStateOf(row), ...(await readHistory(db, row)) };
}
