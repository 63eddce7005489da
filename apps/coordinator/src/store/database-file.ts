import { constants } from 'node:fs';
import { access, chmod, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf } from '@tabflock/core';

export const DATABASE_FILE = 'tabflock.db';

/** Makes a new file. A database holds invitation codes, so only its owner may read it or a copy. */
export const OWNER_ONLY = { mode: 0o600, flag: 'wx' };

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

export const isReadOnly = (error: unknown): boolean =>
  ['EROFS', 'EACCES', 'EPERM'].includes(codeOf(error) ?? '');

export const cannotOpen = (folder: string, reason: string): InputError =>
  new InputError(`the state folder ${folder} cannot be opened: ${reason}`);

/** Makes the folder and an empty database file, or checks that those which exist can be written. */
export async function prepareStateFolder(folder: string): Promise<void> {
  const file = join(folder, DATABASE_FILE);
  let subject = 'the folder that is to hold it';
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    subject = 'it';
    await access(folder, constants.W_OK);
    subject = `its ${DATABASE_FILE}`;
    await writeFile(file, '', OWNER_ONLY).catch((error: unknown) => {
      if (codeOf(error) !== 'EEXIST') throw error;
    });
    await access(file, constants.W_OK);
  } catch (error) {
    const advice = 'make it writable for this user, or choose another folder with --state';
    throw cannotOpen(folder, isReadOnly(error) ? `${subject} is read-only; ${advice}` : messageOf(error));
  }
  // Older files were readable by all. SQLite gives a new log the database's mode. Some drives have no modes.
  for (const name of [file, `${file}-wal`]) await chmod(name, OWNER_ONLY.mode).catch(() => {});
}
