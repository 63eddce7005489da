// A run whose plugin throws, or that cannot be loaded, and the state folder's rights.

import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { openSqliteStore } from '../../apps/coordinator/src/store/sqlite.ts';
import { BIN, runCommand } from '../support/command.ts';
import { until } from '../support/coordinator.ts';
import { joinSession } from '../support/participants.ts';
import { expectRefusal, isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { folder, serveOn } = restartableStripes();
const at = (name) => join(folder, name);

const PLUGIN = `
import { existsSync } from 'node:fs';
const check = (name) => {
  if (existsSync(new URL(name, import.meta.url))) throw new Error('a bug in ' + name);
};
export default ({ z, defineStage }) => [
  defineStage({
    kind: 'gate',
    name: 'fragile',
    options: z.strictObject({}),
    sends() {
      setTimeout(() => check('timer'));
      check('sends');
      return [];
    },
    privacy() {
      check('privacy');
      const epsilonAfter = (rounds) => check('epsilon') ?? rounds;
      return { noiseAddedBy: 'coordinator', budget: 100, delta: 1e-5, rounds: 100, epsilonAfter };
    },
    create: () => undefined,
  }),
];`;

test('a plugin that throws in a view or a timer pauses its own run at most', async () => {
  writeFileSync(at('plugin.mjs'), PLUGIN);
  const args = ['--plugin', at('plugin.mjs')];
  const first = await serveOn('plugin', args);
  const { id } = await first.startRun(stripesRun(1, { method: { name: 'fedavg', gate: 'fragile' } }));
  const other = await first.startRun(stripesRun(1));
  const statuses = async ({ api }) => (await api('GET', '/api/runs')).map(({ status }) => status);
  for (const bug of ['epsilon', 'sends']) {
    writeFileSync(at(bug), '');
    await until('the pause', async () => (await statuses(first)).join() === 'running,paused');
    expect((await first.run(id)).problem).toContain(`a bug in ${bug}`);
    expect(await first.api('GET', '/api/join')).toHaveLength(2);
    rmSync(at(bug));
    await first.api('POST', `/api/runs/${id}/start`);
  }
  writeFileSync(at('timer'), '');
  await until(
    'the log',
    async () => (await statuses(first)) && first.output.stderr.includes('a bug in timer'),
  );
  rmSync(at('timer'));
  expect(await statuses(first)).toEqual(['running', 'running']);
  await first.stop();

  writeFileSync(at('privacy'), '');
  const second = await serveOn('plugin', args);
  expect(await second.run(id)).toMatchObject({
    status: 'paused',
    problem: expect.stringContaining('a bug in privacy'),
  });
  await expectRefusal(second.request('POST', `/api/runs/${id}/start`), 400, 'a bug in privacy');
  expect((await second.run(other.id)).status).toBe('running');
});

test('a run that cannot be loaded is named, and the others are served', async () => {
  const first = await serveOn('whole');
  const [damaged, whole] = [await first.startRun(stripesRun(1)), await first.startRun(stripesRun(1))];
  await first.stop();
  const store = await openSqliteStore(at('whole'));
  await sql`update runs set definition = '{"id"' where id = ${damaged.id}`.execute(store.db);
  const snapshot = await store.snapshot();
  mkdirSync(at('damaged'));
  writeFileSync(at('damaged/tabflock.db'), readFileSync(snapshot), { mode: 0o644 });
  await store.close();

  const second = await serveOn('damaged');
  expect(second.output.stdout).toContain(`Run ${damaged.id} cannot be loaded`);
  joinSession(second.origin, whole);
  await second.untilRun(whole.id, isFinished);
  if (process.platform === 'win32') return;
  const modeOf = (file) => statSync(file).mode & 0o777;
  const files = [snapshot, at('whole/tabflock.db'), at('damaged/tabflock.db'), at('damaged/tabflock.db-wal')];
  expect(files.map(modeOf)).toEqual([0o600, 0o600, 0o600, 0o600]);
  await second.stop();
  await runCommand(['backup', '--state', at('damaged'), '--out', at('backup.db')]);
  expect(modeOf(at('backup.db'))).toBe(0o600);
});

test.runIf(process.platform === 'linux')('a read-only state folder is called that', () => {
  mkdirSync(at('locked'));
  chmodSync(at('locked'), 0o555);
  // Root may write anywhere, unless it gives up that right.
  const plain = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override'] : [];
  const [command, ...args] = [
    ...plain,
    process.execPath,
    BIN,
    'serve',
    '--port',
    '0',
    '--state',
    at('locked'),
  ];
  expect(spawnSync(command, args, { encoding: 'utf8', timeout: 60_000 })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`${at('locked')} cannot be opened: it is read-only`),
  });
});
