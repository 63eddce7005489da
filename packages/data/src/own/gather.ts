// Turns the given files and archives into a flat list of data files.

import { countOf, type FileSet, InputError, type InputFile, messageOf } from '@tabflock/core';
import { Gunzip, type UnzipFileInfo, unzipSync } from 'fflate';
import { checkLimit } from './limits.ts';
import type { Notes } from './notes.ts';

/** What macOS, Windows and an open spreadsheet leave beside real files. */
const SYSTEM_FILES = /(^|\/)(\.[^/.][^/]*|__MACOSX|thumbs\.db|desktop\.ini|~\$[^/]*)(\/|$)/i;

/** Numbers in names count as numbers. A fixed locale keeps the order the same everywhere. */
export const naturally = new Intl.Collator('en', { numeric: true }).compare;

export const inMemory = (path: string, bytes: Uint8Array): InputFile => ({
  path,
  size: bytes.length,
  bytes: async () => bytes,
});

export function entriesOf(path: string, zip: Uint8Array): UnzipFileInfo[] {
  const entries: UnzipFileInfo[] = [];
  try {
    unzipSync(zip, { filter: (entry) => entries.push(entry) < 0 });
  } catch (error) {
    throw new InputError(`${path} is damaged, or is no zip file: ${messageOf(error)}`);
  }
  checkLimit('files', entries.length, `files in ${path}`);
  checkLimit(
    'archiveBytes',
    entries.reduce((sum, entry) => sum + entry.originalSize, 0),
    `${path} unpacked`,
  );
  return entries;
}

function unzip(path: string, zip: Uint8Array): InputFile[] {
  entriesOf(path, zip);
  try {
    return Object.entries(unzipSync(zip))
      .map(([name, bytes]) => inMemory(`${path.slice(0, -4)}/${name.replaceAll('\\', '/')}`, bytes))
      .filter((file) => !file.path.endsWith('/'));
  } catch (error) {
    throw new InputError(`${path} cannot be unpacked, and may have a password: ${messageOf(error)}`);
  }
}

/** In pieces, so that a small file cannot unpack to more than the limit. */
function gunzip(path: string, packed: Uint8Array): InputFile {
  const pieces: Uint8Array[] = [];
  let size = 0;
  const stream = new Gunzip((piece) => {
    pieces.push(piece);
    size += piece.length;
  });
  for (let at = 0; at < packed.length; at += 16_384) {
    try {
      stream.push(packed.subarray(at, at + 16_384), at + 16_384 >= packed.length);
    } catch (error) {
      throw new InputError(`${path} cannot be unpacked: ${messageOf(error)}`);
    }
    checkLimit('fileBytes', size, `${path} unpacked`);
  }
  const bytes = new Uint8Array(size);
  pieces.reduce((at, piece) => {
    bytes.set(piece, at);
    return at + piece.length;
  }, 0);
  return inMemory(path.slice(0, -3), bytes);
}

export interface Gathered {
  files: InputFile[];
  notes: Notes;
}

/** Unpacks archives, skips system files, and sorts by path, so that the order of the given files does not matter. */
export async function gather(given: InputFile[]): Promise<Gathered> {
  const notes: Notes = [];
  checkLimit('files', given.length, 'files');
  const unpacked: InputFile[][] = [];
  for (const file of given) {
    const packing = SYSTEM_FILES.test(file.path)
      ? undefined
      : /\.(zip|gz)$/i.exec(file.path)?.[1].toLowerCase();
    checkLimit(packing === 'zip' ? 'archiveBytes' : 'fileBytes', file.size, file.path);
    unpacked.push(
      packing ? [(packing === 'zip' ? unzip : gunzip)(file.path, await file.bytes())].flat() : [file],
    );
  }
  const all = unpacked.flat();
  // An archive beside its unpacked copy would count every example twice.
  const files = new Map(
    all.filter(({ path }) => !SYSTEM_FILES.test(path)).map((file) => [`${file.path} ${file.size}`, file]),
  );
  if (files.size < all.length)
    notes.push(`Skipped ${countOf(all.length - files.size, 'hidden, system or repeated file')}.`);
  for (const { size, path } of files.values()) checkLimit('fileBytes', size, path);
  return { files: [...files.values()].sort((a, b) => naturally(a.path, b.path)), notes };
}

/** A model's files by their own names, from a folder or an archive. */
export async function filesIn(given: InputFile[]): Promise<FileSet> {
  const files = new Map<string, Uint8Array>();
  for (const file of (await gather(given)).files) {
    const name = file.path.slice(file.path.lastIndexOf('/') + 1);
    if (files.has(name)) throw new InputError(`there are two files named ${name}; give one model`);
    files.set(name, await file.bytes());
  }
  return Object.fromEntries(files);
}
