// TernGrad: Wen and others, "TernGrad: Ternary Gradients to Reduce Communication in Distributed Deep Learning".
//
// In each tensor, with s = max |Δ|, a value is sent as s · sign(Δ) with probability |Δ| / s, and as 0 otherwise.
// Code: the positions that are not 0, their signs, and s for each tensor.
//
// Cannot combine with the median or trimmed-mean aggregator.

import { type Layout, unitAt } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { type Codec, codedUpload } from '../../stages/codec.ts';
import { tensorParts } from '../../stages/quotas.ts';
import { largestMagnitude, readSparseSigns, writeSparseSigns } from '../../stages/signs.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';

function ternaryCodec(layout: Layout): Codec {
  const parts = tensorParts(layout);
  return {
    write(out, values, key) {
      const positions = new Uint32Array(values.length);
      let count = 0;
      const sizes = parts.map(({ start, end }) => {
        const size = largestMagnitude(values.subarray(start, end));
        for (let i = start; i < end; i++)
          if (unitAt(key, i) * size < Math.abs(values[i])) positions[count++] = i;
        return size;
      });
      writeSparseSigns(out, values, positions.subarray(0, count), sizes);
    },
    read: (from) => readSparseSigns(from, parts),
  };
}

const ternaryUpload = defineStage({
  kind: 'upload',
  name: 'ternary',
  options: z.strictObject({}),
  traits: () => ['mostly zeros'],
  sends: () => [
    'The direction of some changes, drawn according to their size, and the largest change in each layer',
  ],
  create: (_, context) => codedUpload(ternaryCodec(context.layout), context),
});

export const terngrad: Family = {
  stages: [ternaryUpload],
  presets: [
    {
      name: 'terngrad',
      title: 'TernGrad',
      summary:
        'Saves upload: stochastic ternary quantisation, to zero or to plus or minus the largest change in each layer.',
      stages: { ...FEDAVG_STAGES, upload: choose(ternaryUpload) },
    },
  ],
};
