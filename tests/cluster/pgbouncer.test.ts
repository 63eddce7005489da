import { join } from 'node:path';
import { sql } from 'kysely';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { openPostgresStore } from '../../apps/coordinator/src/store/postgres.ts';
import { runCommand } from '../support/command.ts';
import { until } from '../support/coordinator.ts';
import { joinSession } from '../support/participants.ts';
import { isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';
import { startNode, storedRun, tryNode } from './cluster.ts';
import { query, startPgBouncer, startPostgres, startRedis } from './servers.ts';

const { folder, stripes, serveOn } = restartableStripes();
const [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
afterAll(() => Promise.all([postgres.stop(), redis.stop()]));

const REFUSAL = /transaction or statement mode.*pool_mode to session/;

async function startPooler(settings, port = undefined) {
  const pooler = await startPgBouncer(postgres, settings, port);
  onTestFinished(pooler.stop);
  return pooler;
}

test('in session mode a run moves in, stays with a live owner, and leaves a frozen one', async () => {
  const single = await serveOn('moved');
  const run = await single.startRun(stripesRun(1));
  await single.stop();
  const direct = await postgres.newDatabase();
  const pooler = await startPooler({ pool_mode: 'session' });
  const url = pooler.through(direct);
  const moved = await runCommand(['move', '--state', join(folder, 'moved'), '--database-url', url]);
  expect(moved).toMatchObject({ code: 0, stderr: expect.stringContaining('Copied 1 run') });

  const first = await startNode(url, redis.url, ['--data', stripes]);
  const second = await startNode(url, redis.url, ['--data', stripes]);
  expect(await storedRun(direct, run.id)).toMatchObject({ url: first.origin });
  process.kill(first.pid, 'SIGSTOP');
  // A transaction left open holds the run's row, as that of a node frozen within a commit would.
  const store = await openPostgresStore(url);
  const transaction = await store.db.startTransaction().execute();
  await sql`update runs set epoch = epoch`.execute(transaction);
  await until('the takeover', () => second.output.stderr.includes('now owns'), 12);
  await expect(transaction.commit().execute()).rejects.toThrow(/terminat|connection/i);
  joinSession(second.origin, run);
  await second.untilRun(run.id, isFinished);

  await pooler.stop();
  await startPooler({ pool_mode: 'transaction' }, pooler.port);
  await until(
    'it to notice',
    async () => REFUSAL.test(await (await fetch(`${second.origin}/readyz`)).text()),
    10,
  );
});

test.each([
  ['transaction', 0, 0],
  ['transaction', 0, 3],
  ['transaction', 1, 2],
  ['transaction', 1, 3],
  ['statement', 0, 0],
])(
  '%s mode is refused, with server_round_robin %i and %i idle sessions',
  async (pool_mode, server_round_robin, idle) => {
    const direct = await postgres.newDatabase();
    const url = (await startPooler({ pool_mode, server_round_robin })).through(direct);
    await Promise.all(Array.from({ length: idle }, () => query(url, 'select pg_sleep(0.3)')));
    for (let i = 0; i < 10; i++) await expect(openPostgresStore(url)).rejects.toThrow(REFUSAL);
    if (idle === 0)
      expect(await tryNode(url, redis.url)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(REFUSAL),
      });
    expect(await query(direct, "select tablename from pg_tables where schemaname = 'public'")).toEqual([]);
  },
);
