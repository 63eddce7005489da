import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@tabflock/core';
import { type Remote, startThread } from '@tabflock/host/threads';
import { DATABASE_FILE } from './database-file.ts';
import type { SqliteStore } from './sqlite.ts';
import type { StorePlace } from './store.ts';

export type FolderStore = Remote<SqliteStore>;

/**
 * Opens a state folder that no coordinator has open, and has closed its files when it settles.
 * It takes a thread, since libsql keeps them open after `close()` until its statements are collected or their thread ends.
 */
export async function withStateFolder<Result>(
  folder: string,
  work: (store: FolderStore) => Promise<Result>,
): Promise<Result> {
  if (!existsSync(join(folder, DATABASE_FILE))) throw new InputError(`${folder} is not a state folder`);
  const thread = startThread<SqliteStore>('store', { folder, must: 'existing' } satisfies StorePlace);
  try {
    // Any call rejects if the folder cannot be opened, which should be said before the work starts.
    await thread.call.fault();
    return await work(thread.call).finally(() => thread.call.close());
  } finally {
    await thread.stop();
  }
}
