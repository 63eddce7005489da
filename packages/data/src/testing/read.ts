import { deepStrictEqual } from 'node:assert';
import { featureCount, type Reading } from '@tabflock/core';
import { decodeImage } from '../disk-files.ts';
import { inMemory } from '../own/gather.ts';
import type { OwnData } from '../own/own-data.ts';
import { readOwnFiles } from '../own/read-own-files.ts';
import { bySchema } from '../source.ts';

export function read(files: Record<string, string | Uint8Array>, reading: Reading = {}): Promise<OwnData> {
  const given = Object.entries(files).map(([path, contents]) => inMemory(path, Buffer.from(contents)));
  return readOwnFiles(given, reading, decodeImage);
}

/** Infers a schema, and checks that reading by it gives the same examples, as a restarted coordinator needs. */
export async function readTwice(
  files: Record<string, string | Uint8Array>,
  reading: Reading = {},
): Promise<OwnData> {
  const first = await read(files, reading);
  const { train, test } = await read(files, bySchema(first.schema, reading));
  deepStrictEqual({ train, test }, { train: first.train, test: first.test });
  return first;
}

/** A column as the model gets it, in the file's own scale: numbers or categories, and null where it is missing. */
export function valuesIn({ schema, train }: OwnData, name: string): (number | string | null)[] {
  const columns = schema.kind === 'table' ? schema.columns : [];
  const index = columns.findIndex((column) => column.name === name);
  const column = columns[index];
  const at = columns.slice(0, index).reduce((sum, each) => sum + featureCount(each), 0);
  return Array.from(train.labels, (label, row) => {
    const own = train.features.subarray(row * train.shape[0] + at).slice(0, featureCount(column));
    if (column.type === 'class') return train.classes[label];
    if (column.type === 'category') return column.categories[own.indexOf(1)] ?? null;
    if (!('mean' in column) || own[1]) return null;
    return Number((column.mean + column.spread * (column.type === 'target' ? label : own[0])).toFixed(2)) + 0;
  });
}
