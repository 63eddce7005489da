// Every reader of ours outside the methods, whose own decoders are in every-method.test.ts.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import {
  ByteReader,
  ByteWriter,
  decodeModel,
  decodeShard,
  encodeModel,
  encodeShard,
  InputError,
  readPositions,
  WireError,
  writePositions,
} from '@tabflock/core';
import { afterAll, test } from 'vitest';
import { fuzz } from '../../../tests/support/fuzz.ts';
import { idxBytes } from '../../../tests/support/idx.ts';
import { leafOf } from '../../../tests/support/leaf.ts';
import { csvOf, patients, xlsxOf, zipOf } from '../../../tests/support/own-files.ts';
import { scratchFolder } from '../../../tests/support/scratch.ts';
import { parseIdx } from '../../data/src/idx.ts';
import { readLeafFile } from '../../data/src/leaf-file.ts';
import { inMemory, readOwnFiles } from '../../data/src/own/index.ts';
import { readResults } from '../../report/src/read-results.ts';
import { readTrace } from '../../simulator/src/devices/read-trace.ts';
import { decodeBase, encodeBase } from '../../training/src/imported/base.ts';
import { createTrainer, exportModel, OwnModel } from '../../training/src/index.ts';
import { builtInBase } from '../../training/src/models/keras-layers.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);

const fromDisk = (name, read) => (bytes) => {
  writeFileSync(join(scratch.path, name), bytes);
  return read(join(scratch.path, name));
};
const asOwn = (name, reading) => (bytes) => readOwnFiles([inMemory(name, bytes)], reading);
const json = (value) => Buffer.from(JSON.stringify(value));

const shard = {
  shape: [3],
  classes: ['a', 'b'],
  features: new Float32Array(12),
  labels: Int32Array.of(0, 1, 1, 0),
};
const spec = { name: 'table-mlp', ...shard };
const table = Buffer.from(csvOf(patients(12)));
const positions = (step) => {
  const out = new ByteWriter();
  writePositions(
    out,
    new Uint32Array(40).map((_, i) => i * step),
    40 * step,
  );
  return [out.finish(), (bytes) => readPositions(new ByteReader(bytes), 40 * step)];
};
const base = { ...builtInBase(spec), weights: [{ name: 'a', shape: [2], values: Float32Array.of(1, 2) }] };

test.each([
  ['a shard', encodeShard(shard), (bytes) => decodeShard(bytes, shard)],
  ['a model', encodeModel({ version: 3, weights: new Float32Array(9) }), (bytes) => decodeModel(bytes, 9)],
  ['a bitmap', ...positions(2)],
  ['a Rice code', ...positions(50)],
  ['a base', encodeBase(base), decodeBase],
])('%s that is damaged on the wire is read or refused', (_, sound, read) => fuzz(sound, read, WireError));

const round = { round: 1, bytesUp: 1, bytesDown: 1, seconds: 1, accuracy: 1, classAccuracy: 1 };
test.each([
  ['IDX', idxBytes([2, 2, 2], new Uint8Array(8)), (bytes) => parseIdx(bytes, 'a')],
  ['LEAF', json(leafOf({ a: [0, 1] })), fromDisk('a.json', readLeafFile)],
  ['trace', Buffer.from('client,from,until,upMbps\na,0,60,5\na,90,100,2\n'), fromDisk('a.csv', readTrace)],
  [
    'result',
    json({ name: 'a', method: 'b', modelHash: '', config: { seed: 1 }, rounds: [round] }),
    readResults,
  ],
  ['CSV', table, asOwn('a.csv', { label: 'stage' })],
  ['gzip', gzipSync(table), asOwn('a.csv.gz', { label: 'stage' })],
  ['zip', zipOf({ 'a.csv': table }), asOwn('a.zip', { label: 'stage' })],
  ['xlsx', xlsxOf({ one: patients(12) }), asOwn('a.xlsx', { label: 'stage' })],
  ['text', Buffer.from('to be or not to be, '.repeat(30)), asOwn('a.txt', {})],
])('a damaged %s file is read or refused', (_, sound, read) => fuzz(sound, read, InputError, 100));

test('a damaged model.json is read or refused', async () => {
  const { layout } = await createTrainer(spec);
  const files = exportModel(
    { name: 'a', model: spec, layout },
    { version: 1, weights: new Float32Array(layout.size) },
  );
  const read = (bytes) => new OwnModel('model.json', { ...files, 'model.json': bytes }).specFor(shard);
  await fuzz(files['model.json'], read, InputError, 100);
});
