// A client fetches only the positions that changed since its version. The patch holds their new values, not
// differences, so no rounding can build up however many rounds it spans.
//
// Patch: positions, then their values.

import { ByteWriter, bitsOf, type Download, gather, readPositions, writePositions } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';

/** For each position, the version in which it last changed. */
type LastChanged = Uint32Array;

function changedSince(lastChanged: LastChanged, held: number): Uint32Array {
  const positions = new Uint32Array(lastChanged.length);
  let count = 0;
  for (let i = 0; i < lastChanged.length; i++) {
    // Written always and kept or not by the count, since a branch here could not be predicted.
    positions[count] = i;
    count += (held - lastChanged[i]) >>> 31;
  }
  return positions.subarray(0, count);
}

export const changesDownload = defineStage({
  kind: 'download',
  name: 'changes',
  options: z.strictObject({}),
  create: (_, { layout }): Download<LastChanged> => ({
    incremental: true,
    initialState: () => new Uint32Array(layout.size),
    record(lastChanged, { before, after, version }) {
      // Bits are compared, because 0 and −0 are equal as numbers.
      const [old, current] = [bitsOf(before), bitsOf(after)];
      for (let i = 0; i < current.length; i++) if (old[i] !== current[i]) lastChanged[i] = version;
      return lastChanged;
    },
    patch(lastChanged, { weights, held }) {
      const positions = changedSince(lastChanged, held);
      if (positions.length === layout.size) return null;
      const out = new ByteWriter();
      writePositions(out, positions, layout.size);
      const patch = out.floats(gather(weights, positions)).finish();
      return patch.length < weights.byteLength ? patch : null;
    },
    apply(held, patch) {
      const positions = readPositions(patch, layout.size);
      const values = patch.floats(positions.length);
      const weights = held.slice();
      for (let i = 0; i < positions.length; i++) weights[positions[i]] = values[i];
      return weights;
    },
  }),
});
