import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { startThread } from '@tabflock/host/threads';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { restoreFolder } from '../../apps/coordinator/src/store/backup.ts';
import { openSqliteStore } from '../../apps/coordinator/src/store/sqlite.ts';
import { serve } from '../support/coordinator.ts';
import { CLIENTS, joinFixture } from '../support/fixtures/clients.ts';
import { writeStripes } from '../support/idx.ts';
import { joinSession } from '../support/participants.ts';
import { scratchFolder } from '../support/scratch.ts';
import { storeSuite } from '../support/store-suite.ts';
import { stripesRun } from '../support/stripes-coordinator.ts';

function newFolder() {
  const scratch = scratchFolder();
  onTestFinished(scratch.remove);
  return scratch.path;
}

storeSuite(() => {
  const folder = newFolder();
  return () => openSqliteStore(folder);
});

test("an error of SQLite's keeps its message when it leaves the store's thread", async () => {
  const folder = newFolder();
  const damaged = await openSqliteStore(newFolder());
  await sql`drop table uploads`.execute(damaged.db);
  writeFileSync(join(folder, 'tabflock.db'), readFileSync(await damaged.snapshot()));
  await damaged.close();
  const store = startThread('store', { folder });
  onTestFinished(store.stop);
  await expect(store.call.saveUpload('model', new Uint8Array(1))).rejects.toThrow('no such table: uploads');
});

test('a stored recipe that lacks some kinds of stage gets the neutral ones, and its run goes on', async () => {
  const [folder, state] = [newFolder(), newFolder()];
  const args = ['--data', writeStripes(join(folder, 'stripes'))];
  let coordinator = await serve({ state: folder, args });
  const { id, recipe } = await coordinator.api('POST', '/api/runs', stripesRun(1, { rounds: 1 }));
  await coordinator.stop();
  const store = await openSqliteStore(folder);
  const lacking = sql`json_remove(definition, '$.recipe.stages.network', '$.recipe.stages.serverStep')`;
  await sql`update runs set definition = ${lacking}`.execute(store.db);
  expect((await store.loadRun(id)).definition.recipe.stages).not.toHaveProperty('network');
  writeFileSync(join(state, 'tabflock.db'), readFileSync(await store.snapshot()));
  await store.close();

  coordinator = await serve({ state, args });
  onTestFinished(() => coordinator.stop());
  const run = await coordinator.api('POST', `/api/runs/${id}/start`);
  expect(run.recipe).toEqual(recipe);
  joinSession(coordinator.origin, run);
  await coordinator.untilRun(id, ({ status }) => status === 'finished');
});

test('the database file stays within the bound on checkpoints, however many rounds pass', async () => {
  const folder = newFolder();
  const store = await openSqliteStore(folder);
  onTestFinished(() => store.close());
  const checkpoint = { version: 0, weights: new Float32Array(50_000) };
  const state = { status: 'running', problem: null, modelHash: '', dataBytes: 0 };
  await store.createRun(
    { definition: { id: 'a', createdAt: '', fileKey: null }, epoch: 0, state, invites: [] },
    { checkpoint },
  );
  for (let round = 1; round <= 100; round++) {
    const record = { round, accuracy: null, bytesUp: 0, bytesDown: 0, denseBytes: 0, seconds: 0 };
    const commit = { checkpoint: { ...checkpoint, version: round }, record, pictures: [], clients: [] };
    await store.commitRound({ id: 'a', epoch: 0, maxCheckpointBytes: 1.1e6 }, commit);
  }
  await sql`pragma wal_checkpoint`.execute(store.db);
  expect(await store.listCheckpoints('a')).toHaveLength(5);
  expect(statSync(join(folder, 'tabflock.db')).size).toBeLessThan(1.2e6);
});

const FIXTURES = 'tests/support/fixtures';

function unpack(fixture) {
  const state = newFolder();
  writeFileSync(join(state, 'tabflock.db'), gunzipSync(readFileSync(join(FIXTURES, fixture, 'state.db.gz'))));
  return state;
}

test.each(readdirSync(FIXTURES).filter((name) => /^\d/.test(name)))(
  'a state folder of format %s opens whole, and its runs go on',
  async (fixture) => {
    const coordinator = await serve({ state: unpack(fixture) });
    onTestFinished(() => coordinator.stop());
    const stored = JSON.parse(readFileSync(join(FIXTURES, fixture, 'runs.json'), 'utf8'));
    expect(stored).not.toEqual([]);
    for (const { run, clients } of stored) {
      expect(await coordinator.run(run.id)).toMatchObject(run);
      const bytesUp = run.rounds.reduce((sum, record) => sum + record.bytesUp, 0);
      expect(await coordinator.api('GET', `/api/runs/${run.id}?points=1`)).toMatchObject({
        bytesUp,
        rounds: [{ bytesUp }],
      });
      expect(await coordinator.clients(run.id)).toMatchObject(clients);
      const { joinUrl } = await coordinator.api('POST', `/api/runs/${run.id}/start`);
      const sessions = await joinFixture(joinUrl);
      await Promise.all(sessions.map(({ done }) => done));
      expect(await coordinator.run(run.id)).toMatchObject({
        status: 'finished',
        round: run.config.rounds,
        refusals: 0,
      });
      expect(await coordinator.clients(run.id)).toHaveLength(CLIENTS);
    }
  },
);

test('a state folder of a newer format is refused by its name', async () => {
  const folder = newFolder();
  const store = await openSqliteStore(folder);
  await store.db
    .insertInto('kysely_migration')
    .values({ name: '999-future', timestamp: '2999-01-01' })
    .execute();
  const copy = newFolder();
  writeFileSync(join(copy, 'tabflock.db'), readFileSync(await store.snapshot()));
  await store.close();
  await expect(openSqliteStore(copy)).rejects.toThrow('written by a newer Tabflock (format 999-future)');
});

test.each(['fullfsync', 'checkpoint_fullfsync'])('%s is on', async (pragma) => {
  const store = await openSqliteStore(newFolder());
  onTestFinished(() => store.close());
  expect((await sql`pragma ${sql.raw(pragma)}`.execute(store.db)).rows).toEqual([{ [pragma]: 1 }]);
});

test('a backup is not restored beside the write-ahead log of another database', async () => {
  const state = newFolder();
  await (await serve({ state })).stop('SIGKILL');
  rmSync(join(state, 'tabflock.db'));
  await expect(restoreFolder(join(unpack('004-nodes'), 'tabflock.db'), state)).rejects.toThrow(
    'tabflock.db-wal exists already',
  );
});
