// The rows of a run's rounds. Each carries running totals, so that no sum needs a walk through the history.

import type { Chart, RoundRecord } from '@tabflock/core';
import type { Kysely, Selectable } from 'kysely';
import { inBatches } from './rows.ts';
import type { Tables } from './schema.ts';
import { type ByteTotals, RECENT_ROUNDS, type StoredHistory } from './store.ts';

const TOTALS = ['total_up', 'total_down', 'total_dense', 'total_seconds', 'last_scored'] as const;
type Totals = Pick<Selectable<Tables['rounds']>, (typeof TOTALS)[number]>;
const NONE: Totals = { total_up: 0, total_down: 0, total_dense: 0, total_seconds: 0, last_scored: 0 };

const roundsOf = (db: Kysely<Tables>, runId: string) => db.selectFrom('rounds').where('run_id', '=', runId);

/** Without `round`, at the last one. */
export async function totalsAt(db: Kysely<Tables>, runId: string, round?: number): Promise<Totals> {
  const query = roundsOf(db, runId).select(TOTALS).orderBy('round', 'desc').limit(1);
  return (await (round === undefined ? query : query.where('round', '=', round)).executeTakeFirst()) ?? NONE;
}

export function bytesBetween(before: Totals, after: Totals): ByteTotals {
  return {
    bytesUp: after.total_up - before.total_up,
    bytesDown: after.total_down - before.total_down,
    denseBytes: after.total_dense - before.total_dense,
  };
}

export async function addRound(
  db: Kysely<Tables>,
  runId: string,
  record: RoundRecord,
  pictures: Chart[],
): Promise<void> {
  const before = await totalsAt(db, runId, record.round - 1);
  await db
    .insertInto('rounds')
    .values({
      run_id: runId,
      round: record.round,
      record: JSON.stringify(record),
      pictures: JSON.stringify(pictures),
      total_up: before.total_up + record.bytesUp,
      total_down: before.total_down + record.bytesDown,
      total_dense: before.total_dense + record.denseBytes,
      total_seconds: before.total_seconds + record.seconds,
      last_scored: record.accuracy === null ? before.last_scored : record.round,
    })
    .execute();
}

export async function scoreRound(db: Kysely<Tables>, runId: string, record: RoundRecord): Promise<void> {
  const { round, accuracy } = record;
  const rounds = db.updateTable('rounds').where('run_id', '=', runId);
  await rounds
    .set({ record: JSON.stringify(record) })
    .where('round', '=', round)
    .execute();
  if (accuracy === null) return;
  await rounds
    .set({ last_scored: round })
    .where('round', '>=', round)
    .where('last_scored', '<', round)
    .execute();
}

export async function readRounds(
  db: Kysely<Tables>,
  runId: string,
  after: number,
  limit: number,
): Promise<RoundRecord[]> {
  const query = roundsOf(db, runId).select('record').where('round', '>', after);
  return (await query.orderBy('round').limit(limit).execute()).map(({ record }) => JSON.parse(record));
}

export async function readHistory(
  db: Kysely<Tables>,
  run: Pick<Selectable<Tables['runs']>, 'id' | 'undone_up' | 'undone_down' | 'undone_dense'>,
): Promise<StoredHistory> {
  const recent = roundsOf(db, run.id).orderBy('round', 'desc').limit(RECENT_ROUNDS);
  const rows = await recent.select(['record', ...TOTALS]).execute();
  const [last = NONE] = rows;
  const [scored] = last.last_scored > 0 ? await readRounds(db, run.id, last.last_scored - 1, 1) : [];
  return {
    rounds: rows.reverse().map(({ record }) => JSON.parse(record)),
    accuracy: scored?.accuracy ?? null,
    totals: {
      bytesUp: last.total_up + run.undone_up,
      bytesDown: last.total_down + run.undone_down,
      denseBytes: last.total_dense + run.undone_dense,
    },
  };
}

async function rowsAt(
  db: Kysely<Tables>,
  runId: string,
  rounds: number[],
): Promise<(Totals & { round: number; record: string })[]> {
  const rows = [];
  const query = roundsOf(db, runId).select(['round', 'record', ...TOTALS]);
  for (const batch of inBatches(rounds))
    rows.push(...(await query.where('round', 'in', batch).orderBy('round').execute()));
  return rows;
}

/** One record for each of `points` equal stretches: its last scored round, if it has one, with sums since the record before. */
export async function readThinned(
  db: Kysely<Tables>,
  runId: string,
  last: number,
  points: number,
): Promise<RoundRecord[]> {
  if (last <= points) return readRounds(db, runId, 0, last);
  const ends = Array.from({ length: points }, (_, index) => Math.ceil(((index + 1) * last) / points));
  const picks = (await rowsAt(db, runId, ends)).map(({ round, last_scored }, index) =>
    round < last && last_scored > (ends[index - 1] ?? 0) ? last_scored : round,
  );
  return (await rowsAt(db, runId, picks)).map((row, index, rows) => {
    const before = rows[index - 1] ?? NONE;
    const seconds = Math.round((row.total_seconds - before.total_seconds) * 1000) / 1000;
    return { ...JSON.parse(row.record), ...bytesBetween(before, row), seconds };
  });
}
