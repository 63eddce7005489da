// Downloads only the active weights of a sparse model. Needs an upload with a mask.
//
// Patch: a byte that says whether the mask follows, the positions of the active weights if it does, their values,
// and the running statistics.

import { ByteWriter, type Download, gather, readPositions, WireError, writePositions } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { activeOf } from './mask.ts';

export const activeDownload = defineStage({
  kind: 'download',
  name: 'values',
  options: z.strictObject({}),
  conflict: (_, { has, stages }) =>
    has('masked') ? undefined : `it sends what a mask leaves, and the ${stages.upload.name} upload has none`,
  // The state is the version since which the mask is unchanged. A client that holds nothing claims version 0,
  // so that never counts.
  create: (_, { layout }): Download<number> => ({
    incremental: true,
    firstModel: () => new Float32Array(layout.size),
    initialState: () => 1,
    record(since, { before, after, version }) {
      const [old, current] = [activeOf(layout, before), activeOf(layout, after)];
      return old.length === current.length && old.every((position, i) => position === current[i])
        ? since
        : version;
    },
    patch(since, { weights, held }) {
      const active = activeOf(layout, weights);
      const out = new ByteWriter().byte(Number(held < since));
      if (held < since) writePositions(out, active, layout.trainable);
      return out.floats(gather(weights, active)).floats(weights.subarray(layout.trainable)).finish();
    },
    apply(held, patch) {
      const hasMask = patch.byte();
      if (hasMask > 1) throw new WireError(`a patch cannot begin with ${hasMask}`);
      const active = hasMask ? readPositions(patch, layout.trainable) : activeOf(layout, held);
      const [values, weights] = [patch.floats(active.length), new Float32Array(layout.size)];
      for (let i = 0; i < active.length; i++) weights[active[i]] = values[i];
      weights.set(patch.floats(layout.size - layout.trainable), layout.trainable);
      return weights;
    },
  }),
});
