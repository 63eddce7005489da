import { join } from 'node:path';
import { type Dataset, formatCount, InputError } from '@tabflock/core';
import { readUnpacked } from './files.ts';
import { type IdxArray, parseIdx } from './idx.ts';
import { type Listing, listFolder, typeAt } from './listing.ts';
import { Budget, LIMITS } from './own/limits.ts';
import { SPLIT_WORDS, type Splits } from './splits.ts';

interface Examples {
  images: IdxArray;
  labels: IdxArray;
}

/** "idx" alone is not enough, since people also use it to number their own files. */
export function isIdxName(name: string): boolean {
  return /ubyte|(images|labels).*idx\d/i.test(name);
}

function unpackedName(name: string): string {
  return name
    .toLowerCase()
    .replace(/(\.gz)+$/, '')
    .replaceAll('.', '-');
}

/** Without the " (1)" that a browser adds to a second download. */
function stemOf(name: string): string {
  return unpackedName(name.replace(/ ?\(\d+\)/, ''));
}

function findFile(
  folder: string,
  names: string[],
  split: 'train' | 'test',
  part: string,
): string | undefined {
  const found = names.filter((name) => {
    const stem = stemOf(name);
    return (
      stem.includes(part) && /(idx\d?([-_][a-z]*\d*)?|ubyte)$/.test(stem) && SPLIT_WORDS[split].test(stem)
    );
  });
  // A file beside its own archive is no conflict, whether or not unpacking turned a hyphen into a dot.
  const distinct = new Set(found.map(unpackedName));
  if (distinct.size > 1) {
    throw new InputError(
      `${folder} has more than one file of ${split} ${part}: ${found.join(', ')}; keep one`,
    );
  }
  const [shortest] = found.sort((a, b) => a.length - b.length);
  return shortest && join(folder, shortest);
}

async function readIdx(listing: Listing, file: string, budget: Budget): Promise<IdxArray> {
  // Puts the file in the listing, so that a change to it is noticed.
  await typeAt(listing, file);
  const array = parseIdx(await readUnpacked(file, LIMITS.datasetBytes), file);
  budget.spend('datasetBytes', array.values.byteLength, `the values of ${file}`);
  return array;
}

async function readSplit(
  listing: Listing,
  folder: string,
  names: string[],
  split: 'train' | 'test',
  budget: Budget,
): Promise<Examples | undefined> {
  const [imageFile, labelFile] = ['images', 'labels'].map((part) => findFile(folder, names, split, part));
  if (!imageFile && !labelFile) return undefined;
  if (!imageFile || !labelFile) {
    throw new InputError(
      `${imageFile ?? labelFile} has no file of ${imageFile ? 'labels' : 'images'} beside it`,
    );
  }
  const images = await readIdx(listing, imageFile, budget);
  const labels = await readIdx(listing, labelFile, budget);
  if (images.shape.length < 2) throw new InputError(`${imageFile} holds one number an example, as labels do`);
  if (labels.values.length !== labels.shape[0] || !labels.values.every(Number.isInteger)) {
    throw new InputError(`${labelFile} must hold one whole number for each example`);
  }
  if (images.shape[0] !== labels.shape[0]) {
    const [imageCount, labelCount] = [images.shape[0], labels.shape[0]].map(formatCount);
    throw new InputError(`${imageFile} has ${imageCount} images, but ${labelFile} has ${labelCount} labels`);
  }
  return { images, labels };
}

function toDataset({ images, labels }: Examples, classValues: number[]): Dataset {
  const places = new Map(classValues.map((value, place) => [value, place]));
  const shape = images.shape.slice(1);
  return {
    shape: shape.length === 2 ? [...shape, 1] : shape,
    classes: classValues.map(String),
    features: images.values,
    labels: Int32Array.from(labels.values, (value) => places.get(value) ?? 0),
  };
}

export async function readIdxFolder(listing: Listing, folder: string, adviceIfMissing = ''): Promise<Splits> {
  const entries = await listFolder(listing, folder, adviceIfMissing);
  const names = entries.filter((entry) => !entry.isFolder).map(({ name }) => name);
  const budget = new Budget();
  const train = await readSplit(listing, folder, names, 'train', budget);
  const test = await readSplit(listing, folder, names, 'test', budget);
  if (!train) {
    const archive = names.find((name) => /\.(zip|tar|tgz|tar\.gz|7z|bz2|xz)$/i.test(name));
    if (archive) throw new InputError(`${folder} has no IDX training files; unpack ${archive} first`);
    throw new InputError(
      `${folder} has no IDX training files; expected names like train-images-idx3-ubyte and ` +
        'train-labels-idx1-ubyte, gzipped or not, in that very folder, or LEAF JSON files',
    );
  }
  const [trainShape, testShape] = [train, test ?? train].map(({ images }) => images.shape.slice(1).join('×'));
  if (trainShape !== testShape) {
    throw new InputError(`${folder} has training images of ${trainShape}, but test images of ${testShape}`);
  }
  const classValues = [...new Set([...train.labels.values, ...(test?.labels.values ?? [])])].sort(
    (a, b) => a - b,
  );
  return { train: toDataset(train, classValues), test: test && toDataset(test, classValues) };
}
