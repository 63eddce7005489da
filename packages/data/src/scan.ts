// Finds out what a source holds, by walking it once.

import { basename } from 'node:path';
import type { DataKind } from '@tabflock/core';
import { type DiskFile, inputFileOf, walk } from './disk-files.ts';
import { isIdxName } from './idx-folder.ts';
import { mayBeLeaf } from './leaf-folder.ts';
import { emptyListing, type Listing, listFolder, typeAt } from './listing.ts';
import { kindOf } from './own/file-kinds.ts';
import { otherFormat } from './own/formats/other-formats.ts';
import { type Gathered, gather } from './own/gather.ts';

export const BUILT_IN_SOURCES = ['mnist'];

/** Plain data, so that it can be sent to another thread. */
export interface Scan {
  /** A built-in name or a path. */
  path: string;
  /** Absent for IDX and LEAF files, whose examples are already encoded, and for a path that does not exist. */
  kind?: DataKind;
  listing: Listing;
  files: DiskFile[];
}

/** What a scan had to read, kept so that parsing need not read it again. */
export interface ReadAhead {
  gathered?: Gathered;
  /** The contents of JSON files, by their location. */
  json?: Map<string, Uint8Array>;
}

export async function scanSource(path: string): Promise<[Scan, ReadAhead]> {
  const listing = emptyListing();
  const encoded: Scan = { path, listing, files: [] };
  const type = BUILT_IN_SOURCES.includes(path) ? undefined : await typeAt(listing, path);
  if (!type) return [encoded, {}];
  const names =
    type === 'folder' ? (await listFolder(listing, path)).map(({ name }) => name) : [basename(path)];
  if (names.some(isIdxName)) return [encoded, {}];
  const files = await walk(listing, path);
  const byName = kindOf(files.map((file) => file.path));
  const json = new Map<string, Uint8Array>();
  // A text file beside LEAF files is taken for their README.
  if ((!byName || byName === 'text') && (await mayBeLeaf(files, json))) return [encoded, { json }];
  const gathered = await gather(files.map(inputFileOf));
  const paths = gathered.files.map((file) => file.path);
  // The reader of tables takes JSON rows, and names the formats that are not read.
  const mayBeTable = type === 'file' || paths.some((name) => /\.json$/i.test(name) || otherFormat(name));
  const kind = kindOf(paths) ?? (mayBeTable ? 'table' : undefined);
  return kind ? [{ path, kind, listing, files }, { gathered }] : [encoded, { json }];
}
