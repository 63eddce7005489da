import { WireError } from '../errors.ts';
import { checksum } from '../math/vectors.ts';
import type { Download, HeldModel } from '../stages/stages.ts';
import { ByteReader } from './byte-reader.ts';
import { openFrame, startFrame } from './frames.ts';

export interface VersionedModel extends HeldModel {
  version: number;
}

/** The model that a client holds before its first download, if the stage can build it locally. */
export function seededModel(stage: Download): VersionedModel | undefined {
  return stage.firstModel && { version: 0, weights: stage.firstModel() };
}

const SNAPSHOT = 0;
const PATCH = 1;

export function encodeDownload(
  model: VersionedModel & { checksum: number },
  brief: Uint8Array,
  patch: Uint8Array | null,
): Uint8Array<ArrayBuffer> {
  const out = startFrame('download').varint(model.version).uint32(model.checksum).block(brief);
  return (patch ? out.byte(PATCH).block(patch) : out.byte(SNAPSHOT).floats(model.weights)).finish();
}

/** Throws a `WireError` unless the result is the coordinator's model. */
export function decodeDownload(
  bytes: Uint8Array,
  client: { size: number; stage: Download; held?: HeldModel },
): VersionedModel & { brief: Uint8Array } {
  const reader = openFrame('download', bytes);
  const version = reader.varint();
  const expected = reader.uint32();
  const brief = reader.block();
  let model: HeldModel;
  const form = reader.byte();
  if (form === SNAPSHOT) {
    model = { weights: reader.floats(client.size) };
  } else {
    if (form !== PATCH) throw new WireError(`download form ${form} is unknown`);
    if (!client.held) throw new WireError('a patch came, but there is no model to apply it to');
    const patch = new ByteReader(reader.block());
    const { stage, held } = client;
    model = stage.follow?.(held, patch) ?? { weights: stage.apply(held.weights, patch, brief) };
    patch.end();
  }
  reader.end();
  if (checksum(model.weights) !== expected)
    throw new WireError("the downloaded model differs from the coordinator's");
  return { ...model, version, brief };
}

/** The model alone, for somebody who wants to try it and not to train it. */
export function encodeModel({ version, weights }: VersionedModel): Uint8Array<ArrayBuffer> {
  return startFrame('model').varint(version).floats(weights).finish();
}

export function decodeModel(bytes: Uint8Array, size: number): VersionedModel {
  const reader = openFrame('model', bytes);
  const model = { version: reader.varint(), weights: reader.floats(size) };
  reader.end();
  return model;
}
