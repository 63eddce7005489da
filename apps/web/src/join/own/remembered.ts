// A participant's files, kept in this browser only if they ask for it.

import { within } from '@tabflock/core';
import { createStore, del, get, set, type UseStore } from 'idb-keyval';
import type { Given } from '../../shared/files/picked.ts';

interface Remembered extends Pick<Given, 'read'> {
  files: { path: string; file: Blob | ArrayBuffer }[];
}

const store = (): UseStore => createStore('tabflock-files', 'runs');

const withBlobs = ({ files, read }: Remembered): Given => ({
  files: files.map(({ path, file }) => ({ path, file: file instanceof Blob ? file : new Blob([file]) })),
  read,
});

export async function recallFiles(run: string): Promise<Given | undefined> {
  try {
    // IndexedDB can fail by never answering, as Safari's has.
    const remembered = await within(5, 'storage did not answer', get<Remembered>(run, store()));
    return remembered && withBlobs(remembered);
  } catch {
    return undefined;
  }
}

/** Copies, since a browser can no longer read a file that has been moved or saved again. */
export async function rememberFiles(run: string, { files, read }: Given): Promise<void> {
  const copies: Remembered = { files: [], read };
  for (const { path, file } of files) copies.files.push({ path, file: await file.arrayBuffer() });
  // Blobs need no memory until they are read, but Safari's private windows cannot store them.
  await set(run, withBlobs(copies), store()).catch(() => set(run, copies, store()));
}

export const forgetFiles = (run: string): Promise<void> => del(run, store());
