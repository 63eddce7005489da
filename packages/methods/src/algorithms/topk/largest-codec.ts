// Top-k sparsification: the largest share q of a vector. Code: their positions, then their values, or their
// signs and mean magnitude.

import {
  addScaledAt,
  gather,
  type Layout,
  largest,
  meanMagnitude,
  readPositions,
  writePositions,
} from '@tabflock/core';
import { z } from 'zod';
import type { Codec } from '../../stages/codec.ts';
import { checkQuotas, densityOption, keptCount, quotasOf, scopeOption } from '../../stages/quotas.ts';
import { readSparseSigns, writeSparseSigns } from '../../stages/signs.ts';

export const largestOptions = z.strictObject({
  density: densityOption.default(0.03).describe('The share of the weights that one update may change.'),
  scope: scopeOption,
  values: z
    .enum(['float', 'ternary'])
    .default('float')
    .describe('Whether kept values are sent as floats, or quantised to signs with their mean magnitude.'),
});

export function largestCodec(options: z.output<typeof largestOptions>, layout: Layout): Codec {
  const quotas = quotasOf(layout, options.scope, (size) => keptCount(options.density, size));
  if (options.values === 'float') {
    return {
      write(out, values) {
        const positions = largest(values, quotas);
        writePositions(out, positions, values.length);
        out.floats(gather(values, positions));
      },
      read(from) {
        const positions = readPositions(from, layout.trainable);
        checkQuotas(positions, quotas);
        const values = from.floats(positions.length);
        return { addTo: (sum, weight) => addScaledAt(sum, positions, values, weight) };
      },
    };
  }
  return {
    write(out, values) {
      const positions = largest(values, quotas);
      const kept = gather(values, positions);
      let end = 0;
      const sizes = quotas.map(({ count }) => {
        end += count;
        return meanMagnitude(kept.subarray(end - count, end));
      });
      writeSparseSigns(out, values, positions, sizes);
    },
    read(from) {
      const update = readSparseSigns(from, quotas);
      checkQuotas(update.positions, quotas);
      return update;
    },
  };
}
