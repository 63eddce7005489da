import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { csvOf, patients, zipOf } from '../../../../tests/support/own-files.ts';
import { workbookOf } from '../../../../tests/support/workbooks.ts';
import { read } from '../testing/read.ts';
import { gather, inMemory } from './gather.ts';
import { checkPixels } from './images/image-header.ts';
import { readOwnFiles } from './read-own-files.ts';

const TABLE = csvOf(patients(30));
const featuresOf = async (files, reading = {}) => (await read(files, reading)).train.features;

describe('a workbook', () => {
  const cell = (address, value = 1) => `<c r="${address}"><v>${value}</v></c>`;
  const rows = [1, 2, 3, 4]
    .map((r) => `<row r="${r}">${cell(`A${r}`, r * r)}${cell(`B${r}`, r % 2)}</row>`)
    .join('');
  const FAR = `<row r="1048576">${cell('XFD1048576')}</row>`;
  const book = (more, options = {}) => ({ 'a.xlsx': workbookOf({ Data: rows + more }, options) });

  test.each([
    ['the last cell', FAR, 'sheet "Data": it reaches to the cell XFD1048576'],
    ['prefixed names', `<x:row><x:c r='&#88;FD1048576'><x:v>1</x:v></x:c></x:row>`, 'the cell XFD1048576'],
    [
      'two far cells',
      `<row r="5">${cell('XFD5')}</row><row r="9000">${cell('A9000')}</row>`,
      'the cells XFD5 and A9000',
    ],
    ['a far row without values', '<row r="2000000000"/>', 'row 2000000000'],
    ['deep XML', `${'<a>'.repeat(200)}${'</a>'.repeat(200)}`, 'nested more than 100'],
  ])('is refused for %s', (_, more, cause) => expect(read(book(more))).rejects.toThrow(cause));

  test('is refused for a cell beside the named columns', () =>
    expect(read(book(`<row r="9">${cell('AB9')}</row>`), { read: { header: true } })).rejects.toThrow(
      'the cell AB9 lies outside',
    ));

  test.each([
    ['a huge dimension', book('', { before: '<dimension ref="A1:XFD1048576"/>' })],
    ['a huge merged range', book('', { after: '<mergeCells><mergeCell ref="C1:XFD1048576"/></mergeCells>' })],
    ['a far cell that has only a style', book('<row r="1048576"><c r="XFD1048576" s="1"/></row>')],
    [
      'a huge count of strings',
      book('', { parts: { 'xl/sharedStrings.xml': '<sst uniqueCount="4000000000"/>' } }),
    ],
    ['a far cell on another sheet', { 'a.xlsx': workbookOf({ Notes: FAR, Data: rows }) }],
  ])('reads the same with %s', async (_, files) => {
    const plain = await featuresOf({ 'a.csv': '1,1\n4,0\n9,1\n16,0\n' });
    expect(await featuresOf(files, { read: { sheet: 'Data' } })).toEqual(plain);
  });
});

describe('an archive', () => {
  /** Sets a field of the first entry in the directory. */
  function stating(zip, offset, value) {
    zip.writeUInt32LE(value, zip.indexOf('PK\x01\x02') + offset);
    return zip;
  }
  const SIZE = 24;

  test('is not cut short where it understates a size', () =>
    expect(read({ 'a.zip': stating(zipOf({ 'a.csv': TABLE }), SIZE, 500) })).rejects.toThrow(
      'a.csv in a.zip cannot be unpacked: it holds more than the 500 bytes',
    ));

  test('is refused by the sizes that it states, alone or with others', async () => {
    const claiming = (size) => stating(zipOf({ 'a.csv': TABLE }), SIZE, size);
    expect(await featuresOf({ 'a.zip': claiming(400e6) })).toEqual(await featuresOf({ 'a.csv': TABLE }));
    await expect(read({ 'a.zip': claiming(400e6 + 1) })).rejects.toThrow(
      '400,000,001 bytes, and the limit is 400,000,000',
    );
    const six = Object.fromEntries([...'abcdef'].map((name) => [`${name}.zip`, claiming(400e6)]));
    await expect(read(six)).rejects.toThrow('f.zip unpacked, with all that came before');
  });

  test('is refused if its entries overlap', async () => {
    const zip = Buffer.from(zipSync({ a: new Uint8Array(1), b: new Uint8Array(5000) }, { level: 0 }));
    await expect(gather([inMemory('a.zip', stating(zip, 20, 5000))])).rejects.toThrow('a.zip is damaged');
  });

  test('is read in Zip64 form', async () => {
    const [name, data] = [Buffer.from('a.csv'), Buffer.from(TABLE)];
    const record = (length, ...fields) => {
      const bytes = Buffer.alloc(length);
      for (const [at, value] of fields) bytes.writeUInt32LE(value, at);
      return bytes;
    };
    const file = Buffer.concat([record(30, [0, 0x04034b50], [26, name.length]), name, data]);
    const entry = Buffer.concat([
      record(
        46,
        [0, 0x02014b50],
        [20, 2 ** 32 - 1],
        [24, 2 ** 32 - 1],
        [28, name.length + (28 << 16)],
        [42, 2 ** 32 - 1],
      ),
      name,
      record(28, [0, 1 + (24 << 16)], [4, data.length], [12, data.length]),
    ]);
    const ends = [
      record(56, [0, 0x06064b50], [32, 1], [48, file.length]),
      record(20, [0, 0x07064b50], [8, file.length + entry.length]),
      record(22, [0, 0x06054b50], [8, 2 ** 32 - 1], [16, 2 ** 32 - 1]),
    ];
    const [only] = (await gather([inMemory('a.zip', Buffer.concat([file, entry, ...ends]))])).files;
    expect([only.path, Buffer.from(await only.bytes()).toString()]).toEqual(['a/a.csv', TABLE]);
  });

  test('is not opened inside another', () =>
    expect(read({ 'a.zip': zipOf({ 'b.zip': zipOf({ 'a.csv': TABLE }) }) })).rejects.toThrow(
      'a/b.zip is a zip file inside another archive',
    ));

  test('in gzip form reads as its contents do', async () => {
    const table = csvOf(patients(3000));
    expect(await featuresOf({ 'a.csv.gz': gzipSync(table) })).toEqual(await featuresOf({ 'a.csv': table }));
  });
});

describe('a CSV file', () => {
  const wide = (width) =>
    csvOf([0, 1, 2].map((row) => Array.from({ length: width }, (_, i) => (row ? row * i : `c${i}`))));

  test('may have 2,000 columns', async () => {
    expect((await read({ 'a.csv': wide(2000) })).train.shape).toEqual([2 * 1999]);
    await expect(read({ 'a.csv': wide(2001) })).rejects.toThrow('columns in a.csv: 2,001');
  });

  test('is refused for an enormous row, even one that has line breaks in its cells', () =>
    expect(read({ 'a.csv': `${TABLE}${'"\n",'.repeat(20_000)}\n` })).rejects.toThrow(
      'columns in a.csv, row 32: 20,001',
    ));

  test('may have an enormous cell, and spaces before its quotes', async () => {
    const table = (text) => `x,note,y\n1, "${text}",0\n4, "a, b",1\n9, "c",0\n`;
    const reading = { columns: { note: 'ignored' } };
    expect(await featuresOf({ 'a.csv': table(`a${', '.repeat(1e6)}""b`) }, reading)).toEqual(
      await featuresOf({ 'a.csv': 'x,y\n1,0\n4,1\n9,0\n' }),
    );
  });

  test('may have 1,000 categories in a column', async () => {
    const table = (count) => ({
      'a.csv': csvOf([['kind', 'y'], ...Array.from({ length: count }, (_, i) => [`k${i}`, i % 2])]),
    });
    const reading = { label: 'y', columns: { kind: 'category' } };
    expect((await read(table(1000), reading)).train.shape).toEqual([1000]);
    await expect(read(table(1001), reading)).rejects.toThrow('over 1000 categories');
  });

  test('gets one note for many repeated headers', async () => {
    const { notes } = await read({ 'a.csv': TABLE.repeat(50) }, { label: 'stage' });
    expect(notes.filter((note) => note.includes('repeats the header')).slice(10)).toEqual([
      'a.csv repeats the header in 39 more rows.',
    ]);
  });
});

describe('an image', () => {
  const blank = (channels = 3) =>
    sharp({ create: { width: 300, height: 70, channels, background: { r: 9, g: 9, b: 9, alpha: 0.5 } } });

  test.each([
    ['PNG', blank().png()],
    ['JPEG', blank().withMetadata().jpeg({ progressive: true })],
    ['GIF', blank().gif()],
    ['lossy WebP', blank().webp()],
    ['lossless WebP', blank().webp({ lossless: true })],
    ['extended WebP', blank(4).webp()],
    ['AVIF', blank().avif({ effort: 0 })],
  ])('in %s is measured by its header', async (_, image) => {
    expect(checkPixels(await image.toBuffer(), 'pixels')).toBe(21_000);
  });

  test('that claims huge sides never reaches the decoder', async () => {
    const png = await blank().png().toBuffer();
    png.writeUInt32BE(2e6, 16);
    const decode = () => Promise.reject(new Error('it was decoded'));
    await expect(
      readOwnFiles([inMemory('a/1.png', png), inMemory('b/1.png', png)], {}, decode),
    ).rejects.toThrow('pixels in a/1.png: 140,000,000, and the limit is 100,000,000');
  });
});
