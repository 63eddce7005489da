// Stochastic SignSGD. In each tensor, with s = max |Δ|, a value is sent as +s with probability (Δ + s) / 2s,
// and as −s otherwise, which is Δ on average.
//
// Code: a sign for every weight, then s for each tensor.

import { type Layout, unitAt } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { type Codec, codedUpload } from '../../stages/codec.ts';
import { tensorParts } from '../../stages/quotas.ts';
import {
  largestMagnitude,
  readSigns,
  readSizes,
  signAt,
  writeSigns,
  writeSizes,
} from '../../stages/signs.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';

function signCodec(layout: Layout): Codec {
  const parts = tensorParts(layout);
  return {
    write(out, values, key) {
      const sizes = parts.map(({ start, end }) => largestMagnitude(values.subarray(start, end)));
      const sizeAt = new Float32Array(values.length);
      parts.forEach(({ start, end }, index) => void sizeAt.fill(sizes[index], start, end));
      writeSigns(out, values.length, (i) => (2 * unitAt(key, i) - 1) * sizeAt[i] < values[i]);
      writeSizes(out, sizes);
    },
    read(from) {
      const signs = readSigns(from, layout.trainable);
      const sizes = readSizes(from, parts.length);
      return {
        addTo(sum, weight) {
          parts.forEach(({ start, end }, index) => {
            const size = weight * sizes[index];
            for (let i = start; i < end; i++) sum[i] += size * signAt(signs, i);
          });
        },
      };
    },
  };
}

const signUpload = defineStage({
  kind: 'upload',
  name: 'signs',
  options: z.strictObject({}),
  sends: () => [
    'One bit for each weight, drawn according to its change, and the largest change in each layer',
  ],
  create: (_, context) => codedUpload(signCodec(context.layout), context),
});

export const signsgd: Family = {
  stages: [signUpload],
  presets: [
    {
      name: 'signsgd',
      title: 'SignSGD',
      summary:
        'Saves upload: stochastic one-bit quantisation, to plus or minus the largest change in each layer.',
      stages: { ...FEDAVG_STAGES, upload: choose(signUpload) },
    },
  ],
};
