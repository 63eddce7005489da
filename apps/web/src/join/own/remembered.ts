// A participant's files, kept in this browser only if they ask for it.

import { createStore, del, get, set, type UseStore } from 'idb-keyval';
import type { Given } from '../../shared/files/picked.ts';

const store = (): UseStore => createStore('tabflock-files', 'runs');

export async function recallFiles(run: string): Promise<Given | undefined> {
  try {
    return await get<Given>(run, store());
  } catch {
    return undefined;
  }
}

/** Copies, since a browser can no longer read a file that has been moved or saved again. */
export async function rememberFiles(run: string, { files, read }: Given): Promise<void> {
  const copies = [];
  for (const { path, file } of files) copies.push({ path, file: new Blob([await file.arrayBuffer()]) });
  await set(run, { files: copies, read }, store());
}

export const forgetFiles = (run: string): Promise<void> => del(run, store());
