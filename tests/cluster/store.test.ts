import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { openPostgresStore } from '../../apps/coordinator/src/store/postgres.ts';
import { migrate } from '../../apps/coordinator/src/store/schema.ts';
import { storeSuite } from '../support/store-suite.ts';
import { query, startPostgres } from './servers.ts';

const postgres = await startPostgres();
afterAll(postgres.stop);

storeSuite(async () => {
  const url = await postgres.newDatabase();
  return () => openPostgresStore(url);
});

test('nodes that start together migrate once, and a newer format is refused by its name', async () => {
  const url = await postgres.newDatabase();
  for (const store of await Promise.all([0, 1, 2].map(() => openPostgresStore(url)))) await store.close();
  await query(url, "insert into kysely_migration values ('999-future', '2999-01-01')");
  await expect(openPostgresStore(url)).rejects.toThrow('newer Tabflock (format 999-future)');
});

test('a database of the released format keeps its checkpoint, and gains running totals', async () => {
  const url = await postgres.newDatabase();
  const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString: url }) }) });
  await migrate(db, 'bytea', '004-nodes');
  const recordOf = (round) => ({
    round,
    accuracy: round === 2 ? 0.5 : null,
    bytesUp: 2 ** 32,
    bytesDown: round,
    denseBytes: 7,
    seconds: 0.1,
  });
  const rounds = [1, 2, 3].map(recordOf);
  for (const id of ['a', 'b']) {
    const weights = Buffer.from(Float32Array.of(3).buffer);
    for (const [table, rows] of Object.entries({
      runs: { id, created_at: id, definition: '{}', status: 'paused', model_hash: id, data_bytes: 0 },
      checkpoints: { run_id: id, round: 3, weights, stages: Buffer.of(0xa0) },
      rounds: rounds.map((record) => ({
        run_id: id,
        round: record.round,
        record: JSON.stringify(record),
        pictures: '[]',
      })),
    }))
      await db.insertInto(table).values(rows).execute();
  }
  await db.destroy();
  const store = await openPostgresStore(url);
  onTestFinished(() => store.close());
  const totals = { bytesUp: 3 * 2 ** 32, bytesDown: 6, denseBytes: 21 };
  expect(await store.loadRun('b')).toMatchObject({ rounds, accuracy: 0.5, totals });
  expect(await store.loadThinned('b', 3, 1)).toEqual([{ ...rounds[2], ...totals, seconds: 0.3 }]);
  expect(await store.loadModel('b')).toEqual({ version: 3, weights: Float32Array.of(3) });
});
