import { createReadStream, existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { InputError, messageOf } from '@tabflock/core';
import { DATABASE_FILE, isReadOnly, OWNER_ONLY } from './database-file.ts';
import { withStateFolder } from './state-folder.ts';

/** Opens a database file as a state folder would, beside `destination`, and moves it there only if it is whole. */
async function placeIfWhole(destination: string, read: () => AsyncIterable<Uint8Array>): Promise<number> {
  // SQLite would apply a write-ahead log that another database left there, and so damage this one.
  const taken = [destination, `${destination}-wal`].find(existsSync);
  if (taken) throw new InputError(`${taken} exists already, and is left as it is`);
  const folder = dirname(destination);
  const trial = await mkdir(folder, { recursive: true, mode: 0o700 })
    .then(() => mkdtemp(`${destination}-trial-`))
    .catch((error: unknown) => {
      throw isReadOnly(error) ? new InputError(`the folder ${folder} is read-only`) : error;
    });
  try {
    await writeFile(join(trial, DATABASE_FILE), read(), OWNER_ONLY);
    const { runs, snapshot } = await withStateFolder(trial, async (store) => ({
      runs: await store.listRuns(),
      snapshot: await store.snapshot(),
    })).catch((error: unknown) => {
      const [, reason] = messageOf(error).split('cannot be opened: ');
      throw reason ? new InputError(`this is no usable backup: ${reason}`) : error;
    });
    await rename(snapshot, destination);
    return runs.length;
  } finally {
    await rm(trial, { recursive: true, force: true });
  }
}

/** Resolves with the number of runs, as do the two below. */
export function saveBackup(contents: AsyncIterable<Uint8Array>, file: string): Promise<number> {
  return placeIfWhole(file, () => contents);
}

/** From a state folder that no coordinator has open. */
export async function backUpFolder(folder: string, file: string): Promise<number> {
  const snapshot = await withStateFolder(folder, (store) => store.snapshot());
  return placeIfWhole(file, () => createReadStream(snapshot)).finally(() => rm(snapshot, { force: true }));
}

export function restoreFolder(file: string, folder: string): Promise<number> {
  if (!existsSync(file)) throw new InputError(`there is no file ${file}`);
  return placeIfWhole(join(folder, DATABASE_FILE), () => createReadStream(file));
}
