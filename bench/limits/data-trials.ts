// Each trial writes a source that has `amount` of something, and inspects it.

import { appendFileSync, mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import sharp from 'sharp';
import { idxBytes } from '../../tests/support/idx.ts';
import { workbookOf } from '../../tests/support/workbooks.ts';
import { command } from './capped.ts';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const header = (width) => `${times(width, (index) => `c${index}`)}\n`;

/** Writes `first`, then `count` parts. Returns the file. */
function write(file, first, count = 0, partAt = undefined, last = '') {
  writeFileSync(file, first);
  for (let from = 0; from < count; from += 1000)
    appendFileSync(file, times(Math.min(1000, count - from), (index) => partAt(from + index)).join(''));
  appendFileSync(file, last);
  return file;
}

const table = (folder, width, rows, rowAt) =>
  write(join(folder, 'a.csv'), header(width), rows, (row) => `${rowAt(row)},${row % 2}\n`);

const image = (side, format = 'png') =>
  sharp({ create: { width: side, height: side, channels: 3, background: 'teal' }, limitInputPixels: false })
    .toFormat(format)
    .toBuffer();

/** `count` copies of an image, in two classes. */
const album = (count, bytes) =>
  Object.fromEntries(times(count, (index) => [`${index % 2}/${index}.png`, bytes]));

function writeAll(folder, files) {
  for (const name of '01') mkdirSync(join(folder, name));
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  return folder;
}

function sheet(folder, rows, rowAt, last = '') {
  const xml = Buffer.concat([...times(rows, (row) => Buffer.from(rowAt(row + 1))), Buffer.from(last)]);
  return write(join(folder, 'a.xlsx'), workbookOf({ Data: xml }));
}

const numbers = (row, width) =>
  `<row r="${row}">${times(width, (column) => `<c r="${String.fromCharCode(65 + column)}${row}"><v>${(row * (column + 1)) % 997}</v></c>`).join('')}</row>`;

function idx(folder, count, side) {
  write(
    join(folder, 'train-labels-idx1-ubyte'),
    idxBytes(
      [count],
      new Uint8Array(count).map((_, i) => i % 2),
    ),
  );
  truncateSync(
    write(join(folder, 'train-images-idx3-ubyte'), idxBytes([count, side, side], [])),
    16 + count * side ** 2,
  );
  return folder;
}

/** Users of 100 examples each. */
function leaf(folder, users, example) {
  const user = `{"x":[${times(100, () => example)}],"y":[${times(100, (index) => index % 2)}]}`;
  return write(
    join(folder, 'a.json'),
    '{"user_data":{',
    users,
    (index) => `${index ? ',' : ''}"${index}":${user}`,
    '}}',
  );
}

const trial = (under, over, cause, make) => ({
  under,
  over,
  cause,
  run: async (amount, folder) => command('inspect', await make(amount, folder), '--json'),
});

const PROSE =
  'the quick brown fox jumps over the lazy dog, and it runs on into the wood for a long while after it\n';

export const DATA_TRIALS = {
  // Rows of 100 bytes.
  'csv-bytes': trial(3_990_000, 4_010_000, /limit is 400 MB/, (rows, folder) =>
    table(folder, 15, rows, (row) => times(14, (column) => 100_000 + ((row * (column + 1)) % 9973))),
  ),
  rows: trial(5e6, 5e6 + 1, /rows in .* limit is 5,000,000/, (rows, folder) =>
    table(folder, 3, rows, (row) => `${row % 89},${row % 97}`),
  ),
  columns: trial(2000, 2001, /columns in .* limit is 2,000/, (width, folder) =>
    table(folder, width, 1000, (row) => times(width - 1, (column) => (row * (column + 1)) % 2003)),
  ),
  'different-values': trial(2_490_000, 2_510_000, /different values .* limit is 25,000,000/, (rows, folder) =>
    table(folder, 11, rows, (row) => times(10, (column) => `${2 * row}.${column}`)),
  ),
  // 500 features a row.
  features: trial(499_000, 501_000, /500 features/, (rows, folder) =>
    table(folder, 6, rows, (row) => times(5, () => `kind ${row % 100}`)),
  ),
  // A row of 15 numbers takes about 453 bytes of XML.
  'xlsx-unpacked': trial(875_000, 890_000, /unpacked.* limit is 400 MB/, (rows, folder) =>
    sheet(folder, rows, (row) => numbers(row, 15)),
  ),
  'xlsx-cells': trial(1e6, 1e6 + 1, /the cell T1000001/, (last, folder) =>
    sheet(folder, 100, (row) => numbers(row, 20), numbers(last, 20)),
  ),
  'text-bytes': trial(3_990_000, 4_010_000, /limit is 400 MB/, (lines, folder) =>
    write(join(folder, 'a.txt'), '', lines, () => PROSE),
  ),
  'text-lines': trial(10e6, 10e6 + 1, /lines in .* limit is 10,000,000/, (lines, folder) =>
    write(join(folder, 'a.txt'), '', lines, (line) => (line % 2 ? '\n' : 'a short paragraph\n')),
  ),
  gzip: trial(3_990_000, 4_010_000, /unpacked.* limit is 400/, (lines, folder) =>
    write(
      join(folder, 'a.csv.gz'),
      gzipSync(Buffer.alloc(100 * lines, `1,${'x'.repeat(95)},0\n2,${'y'.repeat(95)},1\n`), { level: 1 }),
    ),
  ),
  pixels: trial(10_000, 10_001, /pixels in .* limit is 100,000,000/, async (side, folder) =>
    writeAll(folder, album(4, await image(side))),
  ),
  files: trial(200_000, 200_001, /files in .* limit is 200,000/, async (count, folder) =>
    writeAll(folder, album(count, await image(2))),
  ),
  // Images padded to 10 MB each, and not compressed.
  zip: trial(199, 201, /limit is 2.* GB/, async (count, folder) =>
    write(join(folder, 'a.zip'), zipSync(album(count, Buffer.concat([await image(8)], 10e6)), { level: 0 })),
  ),
  idx: trial(1_270_000, 1_280_000, /limit of 1.* GB/, (count, folder) => idx(folder, count, 28)),
  'idx-examples': trial(5e6, 5e6 + 1, /examples in .* limit is 5,000,000/, (count, folder) =>
    idx(folder, count, 2),
  ),
  // A user takes 314 kB.
  leaf: trial(1620, 1640, /limit of 512 MB/, (users, folder) =>
    leaf(folder, users, `[${times(784, () => '0.3')}]`),
  ),
  // A user counts as 79,331 numbers.
  'json-values': trial(1630, 1650, /holds too much/, (users, folder) =>
    leaf(folder, users, `[${times(784, () => 3)}]`),
  ),
};
