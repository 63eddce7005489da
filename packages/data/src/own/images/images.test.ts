import { expect, test } from 'vitest';
import { pictureFiles, zipOf } from '../../../../../tests/support/own-files.ts';
import { read } from '../../testing/read.ts';
import { fitImage } from './fit-image.ts';

const files = await pictureFiles();
const image = { width: 2, height: 2, channels: 1 };

test('images of any size and form, in a zip file, give what they show', async () => {
  const { train, notes } = await read({ 'pets.zip': zipOf({ ...files, 'top/notes.txt': 'x' }) }, { image });
  expect(train.classes.map((name) => name.toLowerCase())).toEqual(['left', 'top']);
  expect([...train.labels]).toEqual([0, 0, 0, 0, 1, 1, 1]);
  const shown = [...train.labels].flatMap((label) => (label ? [0, 0, 1, 1] : [0, 1, 0, 1]));
  expect([...train.features].map((value) => Math.round(value / 8) / 32)).toEqual(shown);
  expect(notes.join()).toMatch(/3 hidden.*notes\.txt/);
});

test('an image is cropped to its centre, and keeps its colours', () => {
  const rgba = Uint8Array.of(9, 9, 9, 255, 200, 100, 0, 255, 9, 9, 9, 255);
  expect([...fitImage({ width: 3, height: 1, rgba }, { width: 1, height: 1, channels: 3 })]).toEqual([
    200, 100, 0,
  ]);
});

const schema = { kind: 'images', ...image, classes: ['top', 'left'] };
const plain = files['left/plain.png'];

test("a client's classes take the run's numbers", async () => {
  expect([...(await read({ 'LEFT/a.png': plain }, { schema })).train.labels]).toEqual([1]);
});

test.each([
  [{ 'left/cut.png': plain.subarray(0, 60) }, 'left/cut.png cannot be read as an image'],
  [{ 'right/a.png': plain }, 'its folder "right" is not one of the run\'s classes'],
  [{ 'a.png': plain }, 'a.png is in no folder'],
  [{ 'a.csv': 'a,b' }, 'there is no image among "a.csv"'],
  [{ 'a.zip': 'PK' }, 'a.zip is damaged'],
])('a fault is named: %#', async (given, message) => {
  await expect(read(given, { schema })).rejects.toThrow(message);
});
