// The rows of a run's checkpoints. Each is written once, and is not touched again until it is deleted.

import type { CheckpointView } from '@tabflock/core';
import { type Kysely, type Selectable, sql } from 'kysely';
import { bestOf, keptRound, roundsToKeep } from './retention.ts';
import { checkpointRow } from './rows.ts';
import type { Tables } from './schema.ts';
import type { Lease, RoundCommit } from './store.ts';

/** Oldest first. Both databases know the length of a blob without reading it. */
export async function listCheckpoints(db: Kysely<Tables>, runId: string): Promise<CheckpointView[]> {
  const rows = await db
    .selectFrom('checkpoints')
    .select(['round', sql<number>`length(weights) + length(stages)`.as('bytes')])
    .select(({ selectFrom }) =>
      selectFrom('rounds')
        .select('record')
        .whereRef('rounds.run_id', '=', 'checkpoints.run_id')
        .whereRef('rounds.round', '=', 'checkpoints.round')
        .as('record'),
    )
    .where('run_id', '=', runId)
    .orderBy('round')
    .execute();
  const checkpoints = rows.map(({ round, bytes, record }) => {
    const { accuracy = null, loss = null } = JSON.parse(record ?? '{}');
    return { round, accuracy, loss, bytes };
  });
  const best = bestOf(checkpoints);
  return checkpoints.map((checkpoint) => ({ ...checkpoint, best: checkpoint === best }));
}

/** Deletes first, so that the new checkpoint takes the room of those that are no longer kept. */
export async function addCheckpoint(db: Kysely<Tables>, lease: Lease, commit: RoundCommit): Promise<void> {
  const { id, maxCheckpointBytes = Number.POSITIVE_INFINITY } = lease;
  const { round, accuracy = null, loss = null } = commit.record;
  const earlier = await listCheckpoints(db, id);
  if (earlier.at(-1)?.round !== round - 1)
    throw new Error(`round ${round} does not follow the last round committed`);
  const row = checkpointRow(id, commit);
  const bytes = row.weights.byteLength + row.stages.byteLength;
  const kept = roundsToKeep([...earlier, { round, accuracy, loss, bytes }], maxCheckpointBytes);
  await db.deleteFrom('checkpoints').where('run_id', '=', id).where('round', 'not in', kept).execute();
  await db.insertInto('checkpoints').values(row).execute();
}

/** Without `round`, the latest. */
export async function readCheckpoint<Column extends 'weights' | 'stages'>(
  db: Kysely<Tables>,
  runId: string,
  columns: Column[],
  round?: number,
): Promise<Pick<Selectable<Tables['checkpoints']>, Column | 'round'>> {
  const ofRun = db.selectFrom('checkpoints').where('run_id', '=', runId);
  const row = await (round === undefined ? ofRun : ofRun.where('round', '=', round))
    .select(['round', ...columns])
    .orderBy('round', 'desc')
    .limit(1)
    .executeTakeFirst();
  if (row) return row as Pick<Selectable<Tables['checkpoints']>, Column | 'round'>;
  if (round !== undefined) keptRound(await listCheckpoints(db, runId), round);
  throw new Error(`run ${runId} has no checkpoint`);
}
