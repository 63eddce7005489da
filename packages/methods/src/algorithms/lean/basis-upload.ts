// An upload of low-rank terms in the steps' codebook, with error feedback.
//
// Payload: a 0, and the code as a block. A client of the first release sends the `low-rank` payload instead, which
// never starts with 0.

import { addScaled, ByteReader, difference, type StageContext, type Upload } from '@tabflock/core';
import { decodeTerms, encodeTerms, limitsOf } from './basis-codec.ts';
import { headStart, MAX_HEAD_START } from './budgets.ts';
import { type Codebook, emptyCodebook } from './codebook.ts';
import { lowRankCodec } from './low-rank-codec.ts';
import { matricesOf } from './matrices.ts';

/** The budget of the first release's code that is about as exact. */
export const plainBitsFor = (uploadBits: number): number => Math.min(1000, 2 * uploadBits);

export function basisUpload(
  { uploadBits, feedback }: { uploadBits: number; feedback: boolean },
  { layout }: StageContext,
): Upload<null, Float32Array> {
  const matrices = matricesOf(layout);
  const maxTerms = limitsOf(matrices, MAX_HEAD_START * uploadBits).terms;
  const plain = lowRankCodec(layout, plainBitsFor(uploadBits));
  // The cast holds because no other stage has a codebook.
  const bookOf = (given: unknown): Codebook => (given as Codebook | undefined) ?? emptyCodebook(matrices);
  return {
    encode({ round, start, trained, previous, codebook }, out) {
      const delta = difference(trained, start);
      if (previous) addScaled(delta, previous, 1);
      // A client may never come back to send its residual, so its first upload is large too.
      const bits = uploadBits * (feedback && !previous ? MAX_HEAD_START : headStart(round));
      const book = bookOf(codebook);
      const { code } = encodeTerms(delta, matrices, book, limitsOf(matrices, bits));
      out.byte(0).block(code);
      if (!feedback) return undefined;
      decodeTerms(code, matrices, book, maxTerms).addTo(delta, -1);
      return delta;
    },
    initialState: () => null,
    open: (state, { codebook }) => ({
      brief: new Uint8Array(0),
      decode(payload) {
        const older = payload.block();
        if (older.length === 0) return decodeTerms(payload.block(), matrices, bookOf(codebook), maxTerms);
        const from = new ByteReader(older);
        const update = plain.read(from, 0);
        from.end();
        return update;
      },
      close: () => ({ state }),
    }),
  };
}
