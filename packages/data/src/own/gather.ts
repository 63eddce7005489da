// Turns the given files and archives into a flat list of data files.

import { countOf, type FileSet, InputError, type InputFile, messageOf } from '@tabflock/core';
import { Gunzip } from 'fflate';
import { Budget, checkLimit } from './limits.ts';
import type { Notes } from './notes.ts';
import { entriesOf, feed } from './zip.ts';
import { type ArchivedFile, pathInArchive } from './zip-names.ts';

/** What macOS, Windows and an open spreadsheet leave beside real files. */
const SYSTEM_FILES = /(^|\/)(\.[^/.][^/]*|__MACOSX|thumbs\.db|desktop\.ini|~\$[^/]*)(\/|$)/i;

/** Numbers in names count as numbers. A fixed locale keeps the order the same everywhere. */
export const naturally = new Intl.Collator('en', { numeric: true }).compare;

export const inMemory = (path: string, bytes: Uint8Array): InputFile => ({
  path,
  size: bytes.length,
  bytes: async () => bytes,
});

export const sizeOf = (files: { size: number }[]): number => files.reduce((sum, { size }) => sum + size, 0);

/** An entry is unpacked only when it is read. */
function unzip(path: string, zip: Uint8Array): ArchivedFile[] {
  return entriesOf(path, zip)
    .map(({ name, isUnflagged, size, unpack }) => ({
      path: pathInArchive(path, name),
      ...(isUnflagged && { unflagged: { archive: path, name } }),
      size,
      bytes: async () => unpack(),
    }))
    .filter((file) => !file.path.endsWith('/'));
}

/** A gzip file does not state its size, so it is unpacked once only to measure it. */
function gunzip(path: string, packed: Uint8Array): InputFile {
  let size = 0;
  const measure = new Gunzip((piece) => {
    size += piece.length;
    checkLimit('fileBytes', size, `${path} unpacked, so far`);
  });
  try {
    feed(measure, packed);
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(`${path} cannot be unpacked: ${messageOf(error)}`);
  }
  async function bytes(): Promise<Uint8Array> {
    const whole = new Uint8Array(size);
    let filled = 0;
    const fill = new Gunzip((piece) => {
      whole.set(piece, filled);
      filled += piece.length;
    });
    feed(fill, packed);
    return whole;
  }
  return { path: path.slice(0, -3), size, bytes };
}

export interface Gathered {
  files: ArchivedFile[];
  notes: Notes;
}

/** Opens archives, but none inside another, skips system files, and sorts by path, so that the order of the given files does not matter. */
export async function gather(given: InputFile[]): Promise<Gathered> {
  const notes: Notes = [];
  checkLimit('files', given.length, 'files');
  const unpacked: ArchivedFile[][] = [];
  const [packed, contents] = [new Budget(), new Budget()];
  for (const file of given) {
    const packing = SYSTEM_FILES.test(file.path)
      ? undefined
      : /\.(zip|gz)$/i.exec(file.path)?.[1].toLowerCase();
    checkLimit(packing === 'zip' ? 'archiveBytes' : 'fileBytes', file.size, file.path);
    if (!packing) {
      unpacked.push([file]);
      continue;
    }
    packed.spend('archiveBytes', file.size, file.path);
    const inside = [(packing === 'zip' ? unzip : gunzip)(file.path, await file.bytes())].flat();
    contents.spend('files', inside.length, `files in ${file.path}`);
    contents.spend('archiveBytes', sizeOf(inside), `${file.path} unpacked`);
    unpacked.push(inside);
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
  const gathered = (await gather(given)).files;
  checkLimit('fileBytes', sizeOf(gathered), "the model's files");
  for (const file of gathered) {
    const name = file.path.slice(file.path.lastIndexOf('/') + 1);
    if (files.has(name)) throw new InputError(`there are two files named ${name}; give one model`);
    files.set(name, await file.bytes());
  }
  return Object.fromEntries(files);
}
