import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { afterAll, expect, test } from 'vitest';
import { leafOf, writeJson } from '../../../tests/support/leaf.ts';
import { csvOf, patients } from '../../../tests/support/own-files.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { partitionSource } from './partition-source.ts';
import { readSource } from './source.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const at = (path) => join(scratch.path, path);

writeJson(at('writers/train/part_10.json.gz'), leafOf({ c: [3] }));
writeJson(at('writers/train/part_2.json'), leafOf({ a: [0, 1, 1], idle: [], b: [2, 0] }));
writeJson(at('writers/test/all.json.gz'), leafOf({ c: [3], stranger: [2], a: [0, 1] }));

const partitioned = async (path, clients) =>
  partitionSource(await readSource(at(path)), { partition: 'natural', clients, source: path }, 1);
const labelsOf = ({ train, shards }) => shards.map((shard) => [...shard].map((index) => train.labels[index]));

test('each writer with examples is a client, in the order of the files, gzipped or not', async () => {
  const data = await partitioned('writers', 3);
  expect(data.train).toMatchObject({ shape: [8, 8, 1], classes: ['0', '1', '2', '3'] });
  expect([...data.train.features.subarray(7, 9)]).toEqual([255, 0]);
  expect(labelsOf(data)).toEqual([[0, 1, 1], [2, 0], [3]]);
  expect([...data.test.labels]).toEqual([3, 2, 0, 1]);
});

test('fewer clients are the first writers, tested on their own examples', async () => {
  expect([...(await partitioned('writers', 2)).test.labels]).toEqual([0, 1]);
  await expect(partitioned('writers', 4)).rejects.toThrow('has only 3 writers');
});

test('one file has a test set held back, and every writer keeps an example', async () => {
  writeJson(at('one.json'), leafOf({ a: [1], b: Array(19).fill(0) }));
  expect(labelsOf(await partitioned('one.json', 2))).toEqual([[1], Array(17).fill(0)]);
});

test('values that are not bytes are kept as they are', async () => {
  const file = writeJson(at('floats.json'), {
    user_data: {
      a: {
        x: [
          [0.3, -2],
          [1, 0],
        ],
        y: ['yes', 'no'],
      },
    },
  });
  expect((await readSource(file)).train).toEqual({
    shape: [2],
    classes: ['no', 'yes'],
    features: Float32Array.of(0.3, -2, 1, 0),
    labels: Int32Array.of(1, 0),
  });
});

const user = (x, y) => ({ user_data: { a: { x, y } } });

test.each([
  ['not valid JSON', '{"users": ['],
  ['user_data', { users: [] }],
  ['2 examples, but 1 labels', user([[1], [2]], [0])],
  ['example 2 of user "a": its shape differs', user([[1], [2, 3]], [0, 1])],
  ['holds null', user([[1, null]], [0])],
  ['text and file names are not read', user(['to be'], ['o'])],
  ['label 0.5', user([[1]], [0.5])],
  ['num_samples says 2', { ...leafOf({ a: [0] }), num_samples: [2] }],
  ['user "b" is listed, but has no user_data', { ...user([[1]], [0]), users: ['a', 'b'] }],
  ['no training examples', leafOf({ a: [] })],
])('a bad file is named, with its fault: %s', async (message, contents) => {
  const { message: given } = await readSource(writeJson(at('bad.json'), contents)).catch((error) => error);
  expect(given).toContain(message);
  expect(given).toContain('bad.json');
});

test('a writer in two files is refused', async () => {
  for (const name of ['1', '2']) writeJson(at(`twice/${name}.json`), leafOf({ a: [0] }));
  await expect(readSource(at('twice'))).rejects.toThrow('is in both');
});

const PROSE = 'The tide came in, and the boats went out.\n'.repeat(200);

test.each([
  ['text', 'story.txt', PROSE],
  ['text', 'stories.zip', zipSync({ 'story.txt': Buffer.from(PROSE) })],
  ['table', 'patients.zip', zipSync({ 'patients.csv': Buffer.from(csvOf(patients(40))) })],
])('a JSON file of metadata does not hide the %s in %s', async (kind, name, contents) => {
  writeJson(at(`beside-${name}-folder/about.json`), { licence: 'CC0' });
  writeFileSync(at(`beside-${name}-folder/${name}`), contents);
  const { schema, notes } = await readSource(at(`beside-${name}-folder`));
  expect(schema.kind).toBe(kind);
  expect(notes.join()).toContain('about.json');
});

test('a README that is longer than the LEAF data beside it is still a note', async () => {
  writeJson(at('documented/all.json.gz'), leafOf({ a: [0, 1], b: [1] }));
  writeFileSync(at('documented/README.md'), PROSE);
  expect((await readSource(at('documented'))).owners.names).toEqual(['a', 'b']);
});

test('JSON rows are a table, and their README is not trained on', async () => {
  writeJson(
    at('rows/all.json'),
    Array.from({ length: 2000 }, (_, i) => ({ x: i % 7, y: i % 2 })),
  );
  writeFileSync(at('rows/README.md'), PROSE);
  const { schema, train } = await readSource(at('rows'));
  expect([schema.kind, train.labels.length]).toEqual(['table', 2000]);
});

test('JSON data of another form is refused, and its README is not trained on', async () => {
  writeJson(at('other-form/all.json'), Array(20_000).fill(0));
  writeFileSync(at('other-form/README.md'), PROSE);
  await expect(readSource(at('other-form'))).rejects.toThrow(/all\.json.*LEAF/s);
});
