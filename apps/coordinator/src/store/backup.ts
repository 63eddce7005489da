import { createWriteStream, existsSync } from 'node:fs';
import { copyFile, mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { InputError, messageOf } from '@tabflock/core';
import { DATABASE_FILE, openSqliteStore, withStateFolder } from './sqlite.ts';

/** Opens a database file as a state folder would, beside `destination`, and moves it there only if it is whole. */
async function placeIfWhole(destination: string, write: (file: string) => Promise<void>): Promise<number> {
  if (existsSync(destination)) throw new InputError(`${destination} exists already, and is left as it is`);
  await mkdir(dirname(destination), { recursive: true, mode: 0o700 });
  const trial = await mkdtemp(`${destination}-trial-`);
  try {
    const file = join(trial, DATABASE_FILE);
    await write(file);
    const store = await openSqliteStore(trial, 'existing').catch((error: unknown) => {
      throw new InputError(
        `this is no usable backup: ${messageOf(error).split('cannot be opened: ').at(-1)}`,
      );
    });
    try {
      const { length } = await store.listRuns();
      await rename(await store.snapshot(), destination);
      return length;
    } finally {
      await store.close();
    }
  } finally {
    await rm(trial, { recursive: true, force: true });
  }
}

/** Resolves with the number of runs, as do the two below. */
export function saveBackup(contents: AsyncIterable<Uint8Array>, file: string): Promise<number> {
  return placeIfWhole(file, (trial) => pipeline(contents, createWriteStream(trial)));
}

/** From a state folder that no coordinator has open. */
export function backUpFolder(folder: string, file: string): Promise<number> {
  return withStateFolder(folder, async (store) => {
    const snapshot = await store.snapshot();
    return placeIfWhole(file, (trial) => copyFile(snapshot, trial)).finally(() => rm(snapshot));
  });
}

export function restoreFolder(file: string, folder: string): Promise<number> {
  if (!existsSync(file)) throw new InputError(`there is no file ${file}`);
  return placeIfWhole(join(folder, DATABASE_FILE), (trial) => copyFile(file, trial));
}
