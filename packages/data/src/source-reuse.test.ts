import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { csvOf, patients } from '../../../tests/support/own-files.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { bySchema, readSource, Source } from './source.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);

function tableOf(name, rows) {
  const file = join(scratch.path, name);
  writeFileSync(file, csvOf(rows));
  return file;
}

test('reading by the inferred schema reuses the result, which equals that of a fresh read', async () => {
  const file = tableOf('inferred.csv', patients(40));
  const source = await Source.open(file);
  const reading = { label: 'stage', owner: 'ward' };
  const first = await source.read(reading);
  const again = bySchema(first.schema, reading);
  expect(await source.read(again)).toBe(first);
  expect(await readSource(file, again)).toMatchObject({ train: first.train, owners: first.owners });
});

test('a table whose header is recognised only by its label is parsed again by its schema', async () => {
  const rows = Array.from({ length: 30 }, (_, i) => [i % 7, i % 5, i % 4, i % 2]);
  const source = await Source.open(tableOf('years.csv', [[7, 3, 5, 'ill'], ...rows]));
  const { schema } = await source.read({ label: 'ill' });
  // A known limit: with the schema, one name is too few to mark the header, so it is read as a row and refused.
  await expect(source.read({ schema })).rejects.toThrow('"ill" is not one of the run\'s labels');
});
