// Windows cannot rename or remove a database that is open. Linux can, but lists what is open.

import { existsSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { backUpFolder, restoreFolder, saveBackup } from '../../apps/coordinator/src/store/backup.ts';
import { exportStored } from '../../apps/coordinator/src/store/export-stored.ts';
import { moveToPostgres } from '../../apps/coordinator/src/store/move.ts';
import { openPostgresStore } from '../../apps/coordinator/src/store/postgres.ts';
import { openSqliteStore } from '../../apps/coordinator/src/store/sqlite.ts';
import { serve, until } from '../support/coordinator.ts';
import { scratchFolder } from '../support/scratch.ts';

const { beforeChange } = vi.hoisted(() => ({ beforeChange: vi.fn() }));

vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const watched =
    (name) =>
    (path, ...rest) => {
      beforeChange(name, path);
      return real[name](path, ...rest);
    };
  return { ...real, rename: watched('rename'), rm: watched('rm') };
});
vi.mock('../../apps/coordinator/src/store/postgres.ts', () => ({ openPostgresStore: vi.fn() }));

const DATABASE = gunzipSync(readFileSync('tests/support/fixtures/004-nodes/state.db.gz'));
const RUNS = 7;

function openUnder(folder, pid = 'self') {
  return readdirSync(`/proc/${pid}/fd`).flatMap((descriptor) => {
    try {
      const path = readlinkSync(`/proc/${pid}/fd/${descriptor}`);
      return path.startsWith(folder) ? [path] : [];
    } catch {
      return []; // It was closed meanwhile.
    }
  });
}

describe.runIf(process.platform === 'linux')('no file is open when it is renamed or removed', () => {
  let folder = '';
  let changes = [];
  const at = (name) => join(folder, name);

  function stateFolder(bytes = DATABASE) {
    mkdirSync(at('state'));
    writeFileSync(at('state/tabflock.db'), bytes);
    return at('state');
  }

  function expectAllClosed() {
    expect(changes.filter(({ open }) => open.length > 0)).toEqual([]);
    expect(openUnder(folder)).toEqual([]);
    const left = readdirSync(folder, { recursive: true });
    expect(left.filter((name) => /-wal$|-trial-|snapshot-/.test(name))).toEqual([]);
  }

  beforeEach(() => {
    const scratch = scratchFolder();
    onTestFinished(scratch.remove);
    folder = scratch.path;
    changes = [];
    beforeChange.mockImplementation((name, path) => changes.push({ name, path, open: openUnder(folder) }));
  });

  test('backup of a stopped coordinator, and restore', async () => {
    expect(await backUpFolder(stateFolder(), at('backup.db'))).toBe(RUNS);
    expect(await restoreFolder(at('backup.db'), at('restored'))).toBe(RUNS);
    expect(changes.map(({ name }) => name)).toEqual(expect.arrayContaining(['rename', 'rm']));
    expectAllClosed();
  });

  test('backup of a running coordinator, which stops with all its state in one file', async () => {
    const state = stateFolder();
    const coordinator = await serve({ state });
    onTestFinished(() => coordinator.stop());
    const { body } = await coordinator.request('GET', '/api/backup');
    expect(await saveBackup(body, at('backup.db'))).toBe(RUNS);
    await (await coordinator.request('GET', '/api/backup')).body.cancel();
    await coordinator.request('HEAD', '/api/backup');
    await until('the snapshots to go', () => readdirSync(state).length === 2, 10);
    expect(openUnder(state, coordinator.pid).sort()).toEqual([
      join(state, 'tabflock.db'),
      join(state, 'tabflock.db-wal'),
    ]);
    expect((await coordinator.stop()).code).toBe(0);
    expectAllClosed();
  });

  test('a download that breaks', async () => {
    async function* broken() {
      yield DATABASE;
      throw new Error('the connection broke');
    }
    await expect(saveBackup(broken(), at('backup.db'))).rejects.toThrow('the connection broke');
    expectAllClosed();
  });

  test('export, also of a run that is not there', async () => {
    const state = stateFolder();
    await expect(exportStored(state, 'absent')).rejects.toThrow('has no such run');
    expectAllClosed();
    await exportStored(state);
    expectAllClosed();
  });

  test('move, also when it is refused', async () => {
    const elsewhere = scratchFolder();
    onTestFinished(elsewhere.remove);
    const { db } = await openSqliteStore(elsewhere.path);
    onTestFinished(() => db.destroy());
    openPostgresStore.mockResolvedValue({ db, close: async () => {} });
    const state = stateFolder();
    expect(await moveToPostgres(state, 'unused')).toBe(RUNS);
    expectAllClosed();
    await expect(moveToPostgres(state, 'unused')).rejects.toThrow('nothing was moved');
    expectAllClosed();
  });

  test.each([
    ['cut short', DATABASE.subarray(0, 50_000)],
    ['overwritten in the middle', Buffer.from(DATABASE).fill(7, 40_960, 49_152)],
    ['empty', ''],
    ['no database', 'text '.repeat(1000)],
  ])('a file that is %s', async (_, bytes) => {
    const state = stateFolder(bytes);
    await expect(restoreFolder(at('state/tabflock.db'), at('restored'))).rejects.toThrow('no usable backup');
    await expect(backUpFolder(state, at('backup.db'))).rejects.toThrow('cannot be opened');
    await expect(exportStored(state)).rejects.toThrow('cannot be opened');
    expect(existsSync(at('backup.db'))).toBe(false);
    expectAllClosed();
  });
});
