// The envelopes of the binary wire format. docs/reference/wire.md gives each field.

import { WireError } from '../errors.ts';
import type { Dataset } from '../model/dataset.ts';
import { elementCount } from '../model/layout.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';

const MAGIC = [0x54, 0x46];
const WIRE_VERSION = 1;
const FRAME_KINDS = ['download', 'upload', 'shard', 'model', 'base', 'letter'] as const;
type FrameKind = (typeof FRAME_KINDS)[number];

export function startFrame(kind: FrameKind): ByteWriter {
  return new ByteWriter().bytes(Uint8Array.of(...MAGIC, WIRE_VERSION, FRAME_KINDS.indexOf(kind)));
}

export function openFrame(kind: FrameKind, bytes: Uint8Array, limit?: number): ByteReader {
  const reader = new ByteReader(bytes, limit);
  if (!MAGIC.every((byte) => reader.byte() === byte)) throw new WireError('this is not a Tabflock message');
  const version = reader.byte();
  if (version !== WIRE_VERSION) {
    throw new WireError(`the message is in wire format ${version}, and this build reads ${WIRE_VERSION}`);
  }
  if (FRAME_KINDS[reader.byte()] !== kind) throw new WireError(`the message is not of the kind "${kind}"`);
  return reader;
}

export function encodeShard({ features, labels, classes }: Dataset): Uint8Array<ArrayBuffer> {
  const out = startFrame('shard').varint(labels.length).byte(features.BYTES_PER_ELEMENT);
  if (classes.length === 0) out.floats(Float32Array.from(labels));
  else for (const label of labels) out.varint(label);
  return (features instanceof Uint8Array ? out.bytes(features) : out.floats(features)).finish();
}

export function decodeShard(
  bytes: Uint8Array,
  { shape, classes }: Pick<Dataset, 'shape' | 'classes'>,
): Dataset {
  const reader = openFrame('shard', bytes);
  const count = reader.varint();
  const width = reader.byte();
  if (width !== 1 && width !== 4) throw new WireError(`a shard cannot have values of ${width} bytes`);
  if (count > bytes.length)
    throw new WireError(`a shard of ${bytes.length} bytes cannot hold ${count} examples`);
  const readLabel = (): number => {
    const label = reader.varint();
    if (label >= classes.length)
      throw new WireError(`label ${label} is not one of ${classes.length} classes`);
    return label;
  };
  const labels = classes.length === 0 ? reader.floats(count) : Int32Array.from({ length: count }, readLabel);
  const length = count * elementCount(shape);
  const features = width === 1 ? reader.bytes(length) : reader.floats(length);
  reader.end();
  return { shape, classes, features, labels };
}
