import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { InputError } from '@tabflock/core';
import { afterAll, expect, test } from 'vitest';
import { idxBytes, writeStripes } from '../../../tests/support/idx.ts';
import { csvOf, patients } from '../../../tests/support/own-files.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { readSource } from './source.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);

const IMAGES = 'train-images-idx3-ubyte';
const LABELS = 'train-labels-idx1-ubyte';
const images = idxBytes([2, 1, 2], [0, 1, 254, 255]);
const labels = idxBytes([2], [10, 9]);
const FILES = {
  [IMAGES]: images,
  [LABELS]: labels,
  't10k-images-idx3-ubyte': idxBytes([1, 1, 2], [5, 6]),
  't10k-labels-idx1-ubyte': idxBytes([1], [2]),
};
const schema = { shape: [1, 2, 1], classes: ['2', '9', '10'] };
const SPLITS = {
  train: { ...schema, features: Uint8Array.of(0, 1, 254, 255), labels: Int32Array.of(2, 1) },
  test: { ...schema, features: Uint8Array.of(5, 6), labels: Int32Array.of(0) },
};

function read(files) {
  const folder = mkdtempSync(join(scratch.path, 'idx-'));
  for (const [name, bytes] of Object.entries(files)) if (bytes) writeFileSync(join(folder, name), bytes);
  return readSource(folder);
}

test.each([
  ['plain', (name, bytes) => ({ [name]: bytes })],
  ['gzipped, as Fashion-MNIST is', (name, bytes) => ({ [`${name}.gz`]: gzipSync(bytes) })],
  ['unpacked but not renamed', (name, bytes) => ({ [`${name}.gz`]: bytes })],
  ['gzipped twice', (name, bytes) => ({ [`${name}.gz.gz`]: gzipSync(gzipSync(bytes)) })],
  [
    'beside their archives',
    (name, bytes) => ({ [name.replace('-idx', '.idx')]: bytes, [`${name}.gz`]: gzipSync(bytes) }),
  ],
  ['named as EMNIST is', (name, bytes) => ({ [`emnist-digits-${name.replace('t10k', 'test')}`]: bytes })],
  ['named without "idx"', (name, bytes) => ({ [name.replace(/-idx\d/, '')]: bytes })],
  ['in capitals', (name, bytes) => ({ [name.toUpperCase()]: bytes })],
  ['numbered by a browser', (name, bytes) => ({ [`${name} (1).gz`]: gzipSync(bytes) })],
  [
    'among litter',
    (name, bytes) => ({ [name]: bytes, [`._${name}`]: 'x', [`${name}.md5`]: 'x', 'README.md': 'x' }),
  ],
])('files are read %s', async (_, save) => {
  const files = Object.assign({}, ...Object.entries(FILES).map(([name, bytes]) => save(name, bytes)));
  expect(await read(files)).toEqual(SPLITS);
});

test.each([
  [0x09, 'ff02'],
  [0x0b, 'ffff0002'],
  [0x0c, 'ffffffff00000002'],
  [0x0d, 'bf80000040000000'],
  [0x0e, 'bff00000000000004000000000000000'],
])('element type %d is read big-endian', async (type, hex) => {
  const { train } = await read({
    [IMAGES]: idxBytes([2, 1], Buffer.from(hex, 'hex'), type),
    [LABELS]: labels,
  });
  expect(train.features).toEqual(Float32Array.of(-1, 2));
});

test.each([
  [`${IMAGES} is not an IDX file: it is empty`, { [IMAGES]: Buffer.alloc(0) }],
  ['no IDX header', { [IMAGES]: '<html>Not found</html>' }],
  ['ends within its header', { [IMAGES]: images.subarray(0, 9) }],
  ['has 19 bytes, but its header (2×1×2) calls for 20', { [IMAGES]: images.subarray(0, -1) }],
  [`${IMAGES} cannot be read`, { [IMAGES]: gzipSync(images).subarray(0, 15) }],
  ['holds no examples', { [IMAGES]: idxBytes([0, 1, 2], []) }],
  ['value 1 is NaN', { [IMAGES]: idxBytes([1, 1], [0x7f, 0xc0, 0, 0], 0x0d) }],
  ['has no file of labels beside it', { [LABELS]: null }],
  ['has 3 labels', { [LABELS]: idxBytes([3], [0, 1, 2]) }],
  ['one number an example', { [IMAGES]: labels }],
  ['one whole number for each example', { [LABELS]: images }],
  ['training images of 2×1, but test images of 1×2', { [IMAGES]: idxBytes([2, 2, 1], [1, 2, 3, 4]) }],
  ['more than one file of train images', { [`fashion-${IMAGES}`]: images }],
  ['no IDX training files; expected names like', { [IMAGES]: null, [LABELS]: null }],
  ['unpack digits.zip first', { [IMAGES]: null, [LABELS]: null, 'digits.zip': 'PK' }],
])('a bad folder is refused: %s', async (message, changes) => {
  const reading = read({ ...FILES, ...changes });
  await expect(reading).rejects.toThrow(InputError);
  await expect(reading).rejects.toThrow(message);
});

test('a source that is no folder is refused', async () => {
  await expect(readSource(join(scratch.path, 'MNIST'))).rejects.toThrow(
    /no file or folder .*MNIST.*exactly "mnist"/,
  );
  const file = join(writeStripes(join(scratch.path, 'one')), 'train-images-idx3-ubyte');
  await expect(readSource(file)).rejects.toThrow('give the folder');
});

test('a table with "idx" in its name is read as a table, alone or in a folder', async () => {
  const folder = mkdtempSync(join(scratch.path, 'table-'));
  const file = join(folder, 'patients_idx1.csv');
  writeFileSync(file, csvOf(patients(40)));
  for (const source of [file, folder]) {
    const { schema, train } = await readSource(source, { label: 'stage' });
    expect([schema.kind, train.labels.length]).toEqual(['table', 40]);
  }
});

test('mnist is the real MNIST', async () => {
  const { train, test } = await readSource('mnist');
  expect([train.labels.length, test.labels.length, train.shape]).toEqual([60_000, 10_000, [28, 28, 1]]);
  expect([...train.labels.subarray(0, 5)]).toEqual([5, 0, 4, 1, 9]);
});
