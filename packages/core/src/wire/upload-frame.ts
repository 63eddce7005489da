import { WireError } from '../errors.ts';
import { VALUE_LIMIT } from '../math/vectors.ts';
import type { Layout } from '../model/layout.ts';
import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import { openFrame, startFrame } from './frames.ts';

export interface UploadEnvelope {
  round: number;
  loss: number;
  /** The change of the running statistics. */
  statistics: Float32Array;
}

export function encodeUpload(
  { round, loss, statistics }: UploadEnvelope,
  writePayload: (out: ByteWriter) => void,
): Uint8Array<ArrayBuffer> {
  const out = startFrame('upload').varint(round).float(loss).floats(statistics);
  writePayload(out);
  return out.finish();
}

export function decodeUpload<Payload>(
  bytes: Uint8Array,
  expected: { round: number; layout: Layout },
  readPayload: (from: ByteReader) => Payload,
): UploadEnvelope & { update: Payload } {
  const reader = openFrame('upload', bytes, VALUE_LIMIT);
  const round = reader.varint();
  if (round !== expected.round)
    throw new WireError(`the upload is for round ${round}, not ${expected.round}`);
  const loss = reader.float();
  if (loss < 0) throw new WireError(`a loss of ${loss} is negative`);
  const statistics = reader.floats(expected.layout.size - expected.layout.trainable);
  const update = readPayload(reader);
  reader.end();
  return { round, loss, statistics, update };
}

/**
 * The size limit of an upload. No stage needs more than a value and a bit for each weight, and a little for
 * each tensor.
 */
export function uploadLimit(layout: Layout): number {
  return Math.ceil(layout.size * 4.25) + layout.tensors.length * 32 + 1024;
}
