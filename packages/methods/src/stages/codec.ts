// Lossy compression of a vector of trainable weights, and the upload and the server step built on any such codec.

import {
  addScaled,
  ByteReader,
  ByteWriter,
  type Chart,
  difference,
  type ServerStep,
  type StageContext,
  scale,
  streamKey,
  type Update,
  type Upload,
  VALUE_LIMIT,
} from '@tabflock/core';
import { z } from 'zod';

export interface Decoded extends Update {
  pictures?(): Chart[];
}

/** Both ends derive `key` from the seed, the round and the client, so it is never sent. */
export interface Codec {
  write(out: ByteWriter, values: Float32Array, key: number): void;
  /** Throws a `WireError` on a malformed code. `addTo` rounds each value to float32 before it adds it. */
  read(from: ByteReader, key: number): Decoded;
}

export const feedbackOption = z
  .boolean()
  .describe('Error feedback: whether the compression error is kept, and added to the next update.');

export function encode(codec: Codec, values: Float32Array, key: number): Uint8Array {
  const out = new ByteWriter();
  codec.write(out, values, key);
  return out.finish();
}

export function decode(codec: Codec, code: Uint8Array, key: number): Decoded {
  const reader = new ByteReader(code, VALUE_LIMIT);
  const decoded = codec.read(reader, key);
  reader.end();
  return decoded;
}

/** Payload: the code of Δ + h, as a block. With error feedback, the residual h ← Δ + h − decode(code). */
export function codedUpload(
  codec: Codec,
  { seed }: StageContext,
  feedback = false,
): Upload<null, Float32Array> {
  const keyOf = (round: number, client: number): number => streamKey(seed, 'upload code', round, client);
  return {
    encode({ start, trained, previous, round, client }, out) {
      const delta = difference(trained, start);
      if (previous) addScaled(delta, previous, 1);
      const code = encode(codec, delta, keyOf(round, client));
      out.block(code);
      if (!feedback) return undefined;
      decode(codec, code, keyOf(round, client)).addTo(delta, -1);
      return delta;
    },
    initialState: () => null,
    open: (state, { round }) => ({
      brief: new Uint8Array(0),
      decode: (payload, { client }) => decode(codec, payload.block(), keyOf(round, client)),
      close: () => ({ state }),
    }),
  };
}

/**
 * A compressed server step with error feedback. With r the residual:
 *
 *   step = decode(encode(rate · Δ + r));  r ← kept · (rate · Δ + r − step)
 *
 * The codec may depend on the round's participation. `codecAt(1)` must be able to decode all the others' codes.
 */
export function codedStep(
  codecAt: (participation: number) => Codec,
  { layout }: StageContext,
  { serverRate, residualKept }: { serverRate: number; residualKept: number },
): ServerStep<Float32Array> {
  const codec = codecAt(1);
  return {
    initialState: () => new Float32Array(layout.trainable),
    apply(residual, { update, participation }) {
      addScaled(residual, update, serverRate);
      const code = encode(codecAt(participation), residual, 0);
      const decoded = decode(codec, code, 0);
      const step = new Float32Array(layout.trainable);
      decoded.addTo(step, 1);
      addScaled(residual, step, -1);
      return { state: scale(residual, residualKept), step, code, pictures: decoded.pictures?.() };
    },
    retake: (code, trainable) => decode(codec, code, 0).addTo(trainable, 1),
  };
}

export const residualKeptOption = z
  .number()
  .min(0)
  .max(1)
  .describe(
    'Error feedback on the coordinator: the share of the compression error that is carried into the next round.',
  );
