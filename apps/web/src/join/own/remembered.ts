// A participant's files, kept in this browser only if they ask for it.

import { within } from '@tabflock/core';
import { createStore, del, get, set, type UseStore } from 'idb-keyval';
import type { Given } from '../../shared/files/picked.ts';

interface Remembered extends Pick<Given, 'read'> {
  /** Random, and new each time that files are stored. Older records have none. */
  id?: string;
  files: { path: string; file: Blob | ArrayBuffer }[];
}

const store = (): UseStore => createStore('tabflock-files', 'runs');

/** The id of the record that each of this tab's files was stored as, or recalled from. */
const recordIds = new WeakMap<Given, string | undefined>();

const withBlobs = ({ files, read }: Remembered): Given => ({
  files: files.map(({ path, file }) => ({ path, file: file instanceof Blob ? file : new Blob([file]) })),
  read,
});

export async function recallFiles(run: string): Promise<Given | undefined> {
  try {
    // IndexedDB can fail by never answering, as Safari's has.
    const remembered = await within(5, 'storage did not answer', get<Remembered>(run, store()));
    const given = remembered && withBlobs(remembered);
    if (given) recordIds.set(given, remembered.id);
    return given;
  } catch {
    return undefined;
  }
}

/** Stores copies, since a browser can no longer read a file that has been moved or saved again. */
export async function rememberFiles(run: string, given: Given): Promise<void> {
  const { files, read } = given;
  const id = crypto.getRandomValues(new Uint32Array(4)).join('-');
  const copies: Remembered = { id, files: [], read };
  for (const { path, file } of files) copies.files.push({ path, file: await file.arrayBuffer() });
  // Blobs need no memory until they are read, but Safari's private windows cannot store them.
  await set(run, { id, ...withBlobs(copies) }, store()).catch(() => set(run, copies, store()));
  recordIds.set(given, id);
}

export const forgetFiles = (run: string): Promise<void> => del(run, store());

/** If other files are remembered, replaces them, so that a reload does not bring them back. */
export async function replaceRemembered(run: string, given: Given): Promise<void> {
  const kept = await recallFiles(run);
  // Another tab may have stored its own files since, even with the same names and sizes.
  if (!kept || (recordIds.has(given) && recordIds.get(given) === recordIds.get(kept))) return;
  await rememberFiles(run, given).catch(() => forgetFiles(run));
}
