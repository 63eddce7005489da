// LEAF data: one JSON file, or a folder of them, or such folders named train and test.

import { basename, join } from 'node:path';
import { type Dataset, InputError, MAX_JSON_BYTES } from '@tabflock/core';
import type { DiskFile } from './disk-files.ts';
import { isIdxName } from './idx-folder.ts';
import { type LeafUser, readJsonBytes, readLeafFile } from './leaf-file.ts';
import { type Listing, listFolder, typeAt } from './listing.ts';
import { naturally, sizeOf } from './own/gather.ts';
import { Budget, checkLimit } from './own/limits.ts';
import { SPLIT_WORDS, type Splits } from './splits.ts';

export type LeafFiles = Record<'train' | 'test', string[]>;

const JSON_NAME = /\.json(\.gz)*$/i;

async function jsonFilesIn(listing: Listing, folder: string): Promise<string[]> {
  const names = (await listFolder(listing, folder))
    .map(({ name }) => name)
    .filter((name) => JSON_NAME.test(name));
  // An archive beside its unpacked copy would count every example twice.
  const unique = names.filter((name) => !/\.gz$/i.test(name) || !names.includes(name.slice(0, -3)));
  return unique.sort(naturally).map((name) => join(folder, name));
}

/** A list of rows, or an object whose first key is not one of LEAF's. */
function startsAsRows(bytes: Uint8Array): boolean {
  const start = new TextDecoder().decode(bytes.subarray(0, 4096));
  return /^\s*(\[\s*[[{]|\{\s*")/.test(start) && !/"(users|user_data|num_samples|hierarchies)"/.test(start);
}

/**
 * Whether the JSON among `files` is LEAF data, and not rows or metadata about the rest. Other JSON of half the bytes or
 * more counts, so that a damaged file is refused and its README is not trained on. `contents` keeps the first that it reads.
 */
export async function mayBeLeaf(files: DiskFile[], contents: Map<string, Uint8Array>): Promise<boolean> {
  const json = files.filter((file) => JSON_NAME.test(file.path)).sort((a, b) => b.size - a.size);
  const isMost = json.length > 0 && 2 * sizeOf(json) >= sizeOf(files);
  let held = 0;
  for (const file of json) {
    const read = await readJsonBytes(file.location);
    held += read.length;
    if (held <= MAX_JSON_BYTES) contents.set(file.location, read);
    if (isMost && file === json[0] && !startsAsRows(read)) return true;
    const bytes = Buffer.from(read.buffer, read.byteOffset, read.length);
    if (bytes.includes('"user_data"') || bytes.includes('"user_data"', 0, 'utf16le')) return true;
  }
  return false;
}

/** Nothing where `path` does not look like LEAF data. */
export async function findLeafFiles(listing: Listing, path: string): Promise<LeafFiles | undefined> {
  const isFolder = async (at: string): Promise<boolean> => (await typeAt(listing, at)) === 'folder';
  if (!(await isFolder(path))) return JSON_NAME.test(path) ? { train: [path], test: [] } : undefined;
  const names = (await listFolder(listing, path)).map(({ name }) => name);
  if (names.some(isIdxName)) return undefined;
  const files: LeafFiles = { train: [], test: [] };
  for (const split of ['train', 'test'] as const) {
    for (const name of names.filter((name) => SPLIT_WORDS[split].test(name.toLowerCase())).sort(naturally)) {
      if (await isFolder(join(path, name)))
        files[split].push(...(await jsonFilesIn(listing, join(path, name))));
    }
  }
  // A JSON file beside such folders is metadata.
  if (files.train.length === 0) {
    for (const file of await jsonFilesIn(listing, path)) {
      files[SPLIT_WORDS.test.test(basename(file).toLowerCase()) ? 'test' : 'train'].push(file);
    }
  }
  return files.train.length + files.test.length > 0 ? files : undefined;
}

type Placed = LeafUser & { file: string; shape: number[] };

async function readUsers(
  files: string[],
  budget: Budget,
  contents?: Map<string, Uint8Array>,
): Promise<Placed[]> {
  const users = new Map<string, Placed>();
  for (const file of files) {
    for (const { shape, ...user } of await readLeafFile(file, contents?.get(file))) {
      budget.spend('datasetBytes', user.features.byteLength, `the examples of ${file}`);
      budget.spend('rows', user.labels.length, `examples in ${file}`);
      const earlier = users.get(user.name);
      if (earlier && shape)
        throw new InputError(`user "${user.name}" is in both ${earlier.file} and ${file}; keep one`);
      if (shape) users.set(user.name, { ...user, shape, file });
    }
  }
  return [...users.values()];
}

/** LEAF flattens its images, so a square number of values, from 8×8 up, is taken for one. */
function imageShape(shape: number[]): number[] {
  const side = Math.sqrt(shape[0]);
  if (shape.length === 1 && Number.isInteger(side) && side >= 8) return [side, side, 1];
  return shape.length === 2 ? [...shape, 1] : shape;
}

function toDataset(users: Placed[], classes: string[], path: string): Dataset {
  const asBytes = users.every(({ features }) => features instanceof Uint8Array);
  const length = users.reduce((sum, { features }) => sum + features.length, 0);
  checkLimit('datasetBytes', asBytes ? length : 4 * length, `the examples of ${path}`);
  const features = asBytes ? new Uint8Array(length) : new Float32Array(length);
  let at = 0;
  for (const { features: own } of users) {
    features.set(
      !asBytes && own instanceof Uint8Array ? new Float32Array(own).map((value) => value / 255) : own,
      at,
    );
    at += own.length;
  }
  const places = new Map(classes.map((name, place) => [name, place]));
  const labels = Int32Array.from(
    users.flatMap(({ labels }) => labels),
    (label) => places.get(label) ?? 0,
  );
  return { shape: imageShape(users[0].shape), classes, features, labels };
}

/** `contents` has the files that have been read already. */
export async function readLeaf(
  path: string,
  files: LeafFiles,
  contents?: Map<string, Uint8Array>,
): Promise<Splits> {
  const budget = new Budget();
  const train = await readUsers(files.train, budget, contents);
  const test = await readUsers(files.test, budget, contents);
  if (train.length === 0) throw new InputError(`${path} has no training examples`);
  const all = [...train, ...test];
  const odd = all.find(({ shape }) => shape.join() !== train[0].shape.join());
  if (odd) {
    const describe = ({ name, file, shape }: Placed): string =>
      `user "${name}" in ${file} has examples of ${shape.join('×')}`;
    throw new InputError(`${describe(odd)}, but ${describe(train[0])}`);
  }
  const classes = [...new Set(all.flatMap(({ labels }) => labels))].sort(
    (a, b) => Number(a) - Number(b) || naturally(a, b),
  );
  const names = train.map(({ name }) => name);
  const places = new Map(names.map((name, place) => [name, place]));
  // A user who is only in the test files belongs to no client.
  const ownersOf = (users: Placed[]): Int32Array =>
    Int32Array.from(users.flatMap(({ name, labels }) => labels.map(() => places.get(name) ?? -1)));
  const hasTest = test.length > 0;
  return {
    train: toDataset(train, classes, path),
    test: hasTest ? toDataset(test, classes, path) : undefined,
    owners: { names, train: ownersOf(train), test: hasTest ? ownersOf(test) : undefined },
  };
}
