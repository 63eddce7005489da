import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { csvOf, patients } from '../../../tests/support/own-files.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { bySchema, readSource, Source } from './source.ts';
import { SourceCache } from './source-cache.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
afterEach(() => vi.useRealTimers());

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

function tableOf(name, rows) {
  const file = join(scratch.path, name);
  writeFileSync(file, csvOf(rows));
  return file;
}

async function isInMemory(reference) {
  await nextTurn();
  collectGarbage();
  return reference.deref() !== undefined;
}

test('a source that no run uses is held for a minute, and then freed', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const cache = new SourceCache();
  const features = await cache.open(tableOf('held.csv', patients(40))).then(async (source) => {
    const { train } = await source.read({ label: 'stage' });
    cache.hold(source);
    return new WeakRef(train.features);
  });
  expect(await isInMemory(features)).toBe(true);
  vi.advanceTimersByTime(60_000);
  expect(await isInMemory(features)).toBe(false);
});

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
  const source = await Source.open(tableOf('years.csv', [[2019, 2020, 2021, 'ill'], ...rows]));
  const { schema } = await source.read({ label: 'ill' });
  // A known limit: with the schema, one name is too few to mark the header, so it is read as a row and refused.
  await expect(source.read({ schema })).rejects.toThrow('"ill" is not one of the run\'s labels');
});
