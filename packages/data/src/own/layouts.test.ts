// How files are laid out: splits, copies, nested folders, tables of labels, and names in archives.

import { classCountsOf, holdBackShare, withTestSet } from '@tabflock/core';
import { describe, expect, test } from 'vitest';
import { csvOf, patients, picture, xlsxOf, zipOf } from '../../../../tests/support/own-files.ts';
import { decodeImage } from '../disk-files.ts';
import { partitionSource } from '../partition-source.ts';
import { read, readTwice } from '../testing/read.ts';
import { decodeTiff } from './images/decode-tiff.ts';

const countsOf = (data) =>
  data && Object.fromEntries(data.classes.map((name, label) => [name, classCountsOf(data)[label]]));
const sizesOf = ({ train, test }) => [train.labels.length, test?.labels.length ?? 0];
const table = (rows, seed) => csvOf(patients(rows, seed));
const label = 'stage';

describe('tables', () => {
  const unlabelled = csvOf(patients(7, 2).map((cells) => cells.slice(0, -1)));
  test.each([
    [{ 'train.csv': table(20, 1), 'test.csv': table(7, 2) }, [20, 7]],
    [{ 'd/wardTrain.csv': table(20, 1), 'd/ward_val.csv': table(7, 2) }, [20, 7]],
    [
      { 'd/training/a.csv': table(20, 1), 'd/testing/a.csv': table(7, 2), 'd/valid/a.csv': table(5, 3) },
      [25, 7],
    ],
    [{ 'd/adult.data': table(20, 1), 'd/adult.test': table(7, 2) }, [20, 7]],
    [{ 'test/blood test.csv': table(20, 1), 'test/other.csv': table(7, 2) }, [27, 0]],
    [
      {
        'train.csv': table(20, 1),
        'test.csv': unlabelled,
        'sample_submission.csv': 'id,stage\n1,0\n',
        'fields.csv': 'field,meaning\nage,years\n',
      },
      [20, 0],
    ],
    [
      { 'a.csv': table(20, 1), 'a.xlsx': xlsxOf({ one: patients(20, 1).map((cells) => cells.map(String)) }) },
      [20, 0],
    ],
  ])('training and test rows are told apart: %#', async (files, sizes) => {
    expect(sizesOf(await readTwice(files, { label }))).toEqual(sizes);
  });

  test('test rows are not in the scaling, and never trained on by a participant', async () => {
    const split = await read({ 'train.csv': table(20, 1), 'test.csv': table(7, 2) }, { label });
    expect(split.schema).toEqual((await read({ 'train.csv': table(20, 1) }, { label })).schema);
    const held = holdBackShare(withTestSet(split.train, split.test), 0.5, true);
    expect(sizesOf(held)).toEqual([20, 7]);
    expect(countsOf(held.test)).toEqual(countsOf(split.test));
  });

  test('mergeSplits merges them, and rows that both have get a note', async () => {
    const files = { 'train.csv': table(20, 1), 'test.csv': table(7, 1) };
    expect(sizesOf(await read(files, { label, read: { mergeSplits: true } }))).toEqual([27, 0]);
    expect((await read(files, { label })).notes.join()).toContain('test.csv repeats 7 rows of train.csv');
  });

  test('a rare class is both tested and trained on', async () => {
    const rows = Array.from({ length: 200 }, (_, row) => [
      row % 17,
      row < 2 ? 'rare' : row < 5 ? 'scarce' : 'common',
    ]);
    const splits = await read({ 'a.csv': csvOf([['x', 'y'], ...rows]) }, { label: 'y' });
    const parts = [
      partitionSource(splits, { source: 'a.csv', partition: 'iid', clients: 2 }, 1),
      holdBackShare(splits.train, 0.1, true),
    ];
    for (const { train, test } of parts) {
      expect(countsOf(test)).toMatchObject({ rare: 1, scarce: 1 });
      expect(countsOf(train)).toMatchObject({ rare: 1, scarce: 2 });
    }
  });
});

const flat = (colour) => picture(4, 4, () => [...colour, 255]);
const png = await flat([200, 90, 40]).png().toBuffer();
const pictures = (list) => Object.fromEntries(list.split(' ').map((path) => [`d/${path}.png`, png]));

describe('pictures', () => {
  test.each([
    ['train/cat/1 train/dog/1 train/dog/2 test/dog/3', { cat: 1, dog: 2 }, { cat: 0, dog: 1 }],
    [
      'seg_train/seg_train/cat/1 seg_train/seg_train/dog/1 seg_test/seg_test/cat/2',
      { cat: 1, dog: 1 },
      { cat: 1, dog: 0 },
    ],
    ['cat/train/1 dog/train/1 cat/val/2', { cat: 1, dog: 1 }, { cat: 1, dog: 0 }],
    ['train/cat/1 train/dog/1 test/7 test/8', { cat: 1, dog: 1 }],
    ['train/cat/1 train/dog/1 test/unknown/7', { cat: 1, dog: 1 }],
    [
      'train/cat/1 train/dog/1 seg_pred/seg_pred/7 train/unsup/8 test/cat/2',
      { cat: 1, dog: 1 },
      { cat: 1, dog: 0 },
    ],
    ['bus/1 train/1 train/2', { bus: 1, train: 2 }],
    ['train/bus/1 train/train/1 test/train/2', { bus: 1, train: 1 }, { bus: 0, train: 1 }],
    ['cat/batch1/1 cat/batch2/1 dog/batch1/1', { cat: 2, dog: 1 }],
    ['leeds/cat/1 york/cat/1 york/dog/1', { cat: 2, dog: 1 }],
    ['cat/images/1 dog/images/1', { cat: 1, dog: 1 }],
    ['cat/1 cat/more/2 dog/1 cover', { cat: 2, dog: 1 }],
    ['a/1 A/1 b/1', { a: 1, A: 1, b: 1 }],
  ])('%s', async (list, train, test) => {
    const found = await readTwice(pictures(list));
    expect([countsOf(found.train), countsOf(found.test)]).toEqual([train, test]);
  });

  test('a nesting that could go either way gets a note, and classLevel settles it', async () => {
    const files = pictures('cat/front/1 cat/side/1 dog/front/1');
    expect((await read(files)).notes.join()).toContain('classLevel');
    expect(countsOf((await readTwice(files, { read: { classLevel: 1 } })).train)).toEqual({ cat: 2, dog: 1 });
  });

  test("a participant may have one class, or map folders to the run's", async () => {
    const { schema } = await read(pictures('cat/1 dog/1'));
    expect(countsOf((await read(pictures('dog/day1/1 dog/day2/1'), { schema })).train)).toEqual({
      cat: 0,
      dog: 2,
    });
    const own = pictures('Katze/1 dog/1 fox/1');
    await expect(read(own, { schema })).rejects.toThrow(/2 faults.*"fox".*"Katze"/s);
    expect(
      countsOf((await read(own, { schema, read: { mapLabels: { Katze: 'cat' }, leaveOut: ['fox'] } })).train),
    ).toEqual({ cat: 1, dog: 1 });
  });

  test.each([
    ['names', 'file,animal\n1.png,cat\n2.png,dog\n3.png,dog\n'],
    ['names without an extension', 'label,id\ncat,1\ndog,2\ndog,3\n'],
    ['paths, without a header', 'train\\1.png,cat\ntrain\\2.png,dog\ntrain\\3.png,dog\n'],
    ['further columns', 'file,size,animal\n1.png,4,cat\n2.png,5,dog\n3.png,6,dog\n', { label: 'animal' }],
  ])('may be labelled by a table with %s', async (_, csv, reading) => {
    const files = { ...pictures('train/1 train/2 train/3 test/1 test/9'), 'd/labels.csv': csv };
    const found = await readTwice(files, reading);
    expect([countsOf(found.train), found.test]).toEqual([{ cat: 1, dog: 2 }, undefined]);
  });

  test('that cannot be read are all listed, or left out', async () => {
    const heic = Buffer.from('\0\0\0\x18ftypheic\0\0\0\0mif1heic', 'latin1');
    const files = { ...pictures('cat/1 dog/1'), 'd/cat/2.jpg': '', 'd/dog/2.heic': heic };
    await expect(read(files)).rejects.toThrow(/cat\/2.jpg.*empty.*dog\/2.heic is a HEIC picture/s);
    expect(sizesOf(await read(files, { read: { skipFaulty: true } }))).toEqual([2, 0]);
  });

  test('that are nearly black get a note', async () => {
    const dark = await flat([9, 9, 9]).png().toBuffer();
    expect((await read({ 'a/1.png': dark, 'b/1.png': dark })).notes).toEqual([
      expect.stringContaining('nearly black'),
    ]);
  });

  test('in BMP are read', async () => {
    const header = `424d3e000000000000003600000028000000010000000200000001001800${'00'.repeat(24)}`;
    const { rgba } = await decodeImage(Buffer.from(`${header}ff0000000000ff00`, 'hex'));
    expect([...rgba]).toEqual([255, 0, 0, 255, 0, 0, 255, 255]);
  });

  test.each([1, 2, 3, 4, 5, 6, 7, 8])(
    'in TIFF with orientation %i are the same in a browser and in Node',
    async (orientation) => {
      const tiff = await picture(3, 2, (x, y) => [255 * x, 255 * y, 9, 255])
        .withMetadata({ orientation })
        .tiff({ compression: 'lzw' })
        .toBuffer();
      const [inBrowser, inNode] = [decodeTiff(tiff), await decodeImage(tiff)].map(({ width, rgba }) => [
        width,
        ...rgba,
      ]);
      expect(inBrowser).toEqual(inNode);
    },
  );
});

describe('names in a zip file', () => {
  /** Each name takes the place of as many letters, so the archive does not flag it as UTF-8. */
  function zipWith(names) {
    const stand = names.map((name, index) => 'QZ'[index].repeat(name.length));
    let zip = zipOf(Object.fromEntries(stand.map((name) => [`${name}/0.png`, png]))).toString('latin1');
    for (const [index, name] of names.entries())
      zip = zip.replaceAll(`${stand[index]}/0`, `${name.toString('latin1')}/0`);
    return { 'a.zip': Buffer.from(zip, 'latin1') };
  }
  const hex = (text) => text.split(' ').map((name) => Buffer.from(name, 'hex'));

  test.each([
    ['UTF-8', ['Öl', 'Käse'].map((name) => Buffer.from(name)), ['Käse', 'Öl']],
    ['DOS', hex('4b847365 4e81737365'), ['Käse', 'Nüsse']],
    ['Shift JIS', hex('835c 8ca2'), ['ソ', '犬']],
    ['GBK', hex('c4f1 d3e3'), ['鱼', '鸟']],
    ['Cyrillic', hex('aaaee2 afa5e1'), ['кот', 'пес']],
  ])('may be in %s', async (_, names, classes) => {
    expect((await readTwice(zipWith(names))).train.classes.toSorted()).toEqual(classes);
  });

  test('follow the encoding that is set', async () => {
    expect((await read(zipWith(hex('b0b3 bbf5')), { read: { encoding: 'euc-kr' } })).train.classes).toEqual([
      '개',
      '새',
    ]);
  });
});

describe('texts', () => {
  const files = Object.fromEntries(
    ['train/good/1', 'train/good/2', 'train/bad/1', 'train/bad/2', 'test/bad/3'].map((path) => [
      `d/${path}.txt`,
      `What a ${path.replaceAll('/', ' ')} film.`,
    ]),
  );

  test('in a folder for each class are classified', async () => {
    const { schema, train, test } = await readTwice({ ...files, 'd/README.md': 'Reviews' });
    expect([schema.columns[0].type, countsOf(train), countsOf(test)]).toEqual([
      'text',
      { bad: 2, good: 2 },
      { bad: 1, good: 0 },
    ]);
  });

  test('in folders fit a run that was made from a table', async () => {
    const { schema } = await read(
      { 'a.csv': 'review,mood\nWhat a fine film it is,good\nWhat a poor film it is,bad\n' },
      { label: 'mood' },
    );
    expect(countsOf((await read(files, { schema })).train)).toEqual({ bad: 2, good: 2 });
  });

  test('are characters to predict if the task says so', async () => {
    expect((await read(files, { task: 'next-character' })).schema.kind).toBe('text');
  });
});
