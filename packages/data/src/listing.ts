// What has been seen of a source's files and folders. Each is looked up once, and a later change can be detected.

import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { InputError, messageOf } from '@tabflock/core';

interface PathFacts {
  type: 'file' | 'folder' | 'other';
  size: number;
  /** Changes when a file is written or replaced, and when a folder gains or loses an entry. */
  stamp: string;
}

interface FolderEntry {
  name: string;
  isFolder: boolean;
}

/** Plain data, so that it can be sent to another thread. */
export interface Listing {
  /** Null for a path that could not be looked up. */
  paths: Map<string, PathFacts | null>;
  folders: Map<string, FolderEntry[]>;
}

const STATS_AT_A_TIME = 256;

export const emptyListing = (): Listing => ({ paths: new Map(), folders: new Map() });

const stampOf = ({ ino, size, mtimeMs, ctimeMs }: Stats): string => `${ino} ${size} ${mtimeMs} ${ctimeMs}`;

export async function lookUp({ paths }: Listing, path: string): Promise<PathFacts> {
  const known = paths.get(path);
  if (known) return known;
  const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
    paths.set(path, null);
    throw new InputError(
      error.code === 'ENOENT'
        ? `there is no file or folder ${path}`
        : `${path} cannot be read: ${messageOf(error)}`,
    );
  });
  const type = stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : 'other';
  const facts: PathFacts = { type, size: stats.size, stamp: stampOf(stats) };
  paths.set(path, facts);
  return facts;
}

/** Nothing for a path that is missing or unreadable. */
export const typeAt = (listing: Listing, path: string): Promise<PathFacts['type'] | undefined> =>
  lookUp(listing, path).then(
    ({ type }) => type,
    () => undefined,
  );

export async function listFolder(
  { folders }: Listing,
  folder: string,
  adviceIfMissing = '',
): Promise<FolderEntry[]> {
  try {
    const entries =
      folders.get(folder) ??
      (await readdir(folder, { withFileTypes: true }))
        // Hidden files, such as those that macOS leaves beside each file.
        .filter(({ name }) => !name.startsWith('.'))
        .map((entry) => ({ name: entry.name, isFolder: entry.isDirectory() }));
    folders.set(folder, entries);
    return entries;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new InputError(`there is no file or folder ${folder}${adviceIfMissing}`);
    if (code === 'ENOTDIR')
      throw new InputError(`${folder} is a file; give the folder that holds the IDX files`);
    throw new InputError(`${folder} cannot be read: ${messageOf(error)}`);
  }
}

/** Compares sizes and times. It lists no folder and reads no file. */
export async function hasChanged({ paths }: Listing): Promise<boolean> {
  const seen = [...paths];
  for (let first = 0; first < seen.length; first += STATS_AT_A_TIME) {
    const checks = seen
      .slice(first, first + STATS_AT_A_TIME)
      .map(async ([path, facts]) => facts?.stamp !== (await stat(path).then(stampOf, () => undefined)));
    if ((await Promise.all(checks)).includes(true)) return true;
  }
  return false;
}
