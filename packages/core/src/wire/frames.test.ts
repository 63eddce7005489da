import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { WireError } from '../errors.ts';
import { checksum } from '../math/vectors.ts';
import { averaging, layout } from '../testing/pipeline.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { decodeDownload, decodeModel, encodeDownload, encodeModel } from './download-frame.ts';
import { decodeShard, encodeShard } from './frames.ts';
import { decodeUpload, encodeUpload } from './upload-frame.ts';

const weights = Float32Array.of(1, -2, 0.5, 4);
const model = { version: 300, weights };
const summed = { ...model, checksum: checksum(weights) };
const brief = Uint8Array.of(9, 8);
const client = { size: 4, stage: averaging(1).download, held: { weights: new Float32Array(4) } };
const schema = { shape: [2], classes: ['a', 'b'] };
const byteShard = { ...schema, labels: Int32Array.of(1, 0), features: Uint8Array.of(0, 1, 2, 255) };
const floatShard = { ...byteShard, features: weights };
const envelope = { round: 3, loss: 0.25, statistics: Float32Array.of(7) };

const snapshot = encodeDownload(summed, brief, null);
const patch = encodeDownload(summed, brief, new ByteWriter().floats(weights).finish());
const upload = encodeUpload(envelope, (out) => out.varint(1000));
const readUpload = (bytes, round = 3) => decodeUpload(bytes, { round, layout }, (from) => from.varint());

describe.each([
  ['a snapshot', snapshot, (bytes) => decodeDownload(bytes, client), { ...model, brief }],
  ['a patch', patch, (bytes) => decodeDownload(bytes, client), { ...model, brief }],
  ['a model', encodeModel(model), (bytes) => decodeModel(bytes, 4), model],
  ['an upload', upload, readUpload, { ...envelope, update: 1000 }],
  ['a shard of bytes', encodeShard(byteShard), (bytes) => decodeShard(bytes, schema), byteShard],
  ['a shard of floats', encodeShard(floatShard), (bytes) => decodeShard(bytes, schema), floatShard],
])('%s', (_, bytes, decode, value) => {
  test('comes back from any place in a buffer', () => {
    for (const offset of [0, 1, 2, 3]) {
      expect(decode(Uint8Array.of(...Array(offset).fill(0), ...bytes).subarray(offset))).toEqual(value);
    }
  });

  test('is refused if cut anywhere, or too long', () => {
    for (const length of bytes.keys()) expect(() => decode(bytes.subarray(0, length))).toThrow(WireError);
    expect(() => decode(Uint8Array.of(...bytes, 0))).toThrow('too many');
  });

  test('is refused under another magic, version or kind', () => {
    expect(() => decode(bytes.with(0, 0x3c))).toThrow('not a Tabflock message');
    expect(() => decode(bytes.with(2, 2))).toThrow('wire format 2, and this build reads 1');
    expect(() => decode(bytes.with(3, bytes[3] ^ 1))).toThrow('the message is not of the kind');
  });
});

test('a frame keeps its bytes', () => {
  const bytes = encodeModel({ version: 300, weights: Float32Array.of(1) });
  expect(Buffer.from(bytes).toString('hex')).toBe('54460103ac0200000000803f');
});

test('a download must give the very model that was sent', () => {
  expect(() => decodeDownload(patch, { ...client, held: { weights } })).toThrow('differs');
  expect(() => decodeDownload(patch, { ...client, held: undefined })).toThrow('no model to apply it to');
  expect(() => decodeDownload(patch.with(13, 2), client)).toThrow('download form 2 is unknown');
});

test('fields out of range are refused', () => {
  expect(() => readUpload(upload, 4)).toThrow('for round 3, not 4');
  expect(() => decodeShard(encodeShard(floatShard).with(5, 8), schema)).toThrow('values of 8 bytes');
  expect(() => decodeShard(encodeShard(byteShard).with(6, 2), schema)).toThrow('label 2');
  expect(() => new ByteReader(Uint8Array.of(255, 255, 255, 255, 16)).varint()).toThrow('wider than 32 bits');
});

test.each([Number.NaN, Infinity, -Infinity])('%d is refused', (value) => {
  expect(() => decodeModel(encodeModel({ ...model, weights: weights.with(2, value) }), 4)).toThrow(
    'NaN or infinite',
  );
  expect(() => readUpload(encodeUpload({ ...envelope, loss: value }, (out) => out.varint(1)))).toThrow(
    'NaN or infinite',
  );
});

test('primitives come back in any sequence', () => {
  const integer = fc.integer({ min: 0, max: 0xffffffff });
  const finite = { noNaN: true, noDefaultInfinity: true };
  const field = fc.oneof(
    fc.tuple(fc.constantFrom('varint', 'uint32'), integer),
    fc.tuple(fc.constant('float'), fc.float(finite)),
    fc.tuple(fc.constant('block'), fc.uint8Array({ maxLength: 600, size: 'max' })),
    fc.tuple(fc.constant('floats'), fc.float32Array(finite)),
  );
  fc.assert(
    fc.property(fc.array(field), (fields) => {
      const out = new ByteWriter();
      for (const [kind, value] of fields) out[kind](value);
      const reader = new ByteReader(out.finish());
      for (const [kind, value] of fields) expect(reader[kind](value.length)).toEqual(value);
      reader.end();
    }),
    { seed: 1 },
  );
});
