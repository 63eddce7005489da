// Vargaftik and others, "DRIVE: One-bit Distributed Mean Estimation" and "EDEN: Communication-Efficient and
// Robust Distributed Mean Estimation for Federated Learning". A random rotation evens out the sizes of an
// update's values, so that their signs lose little.

import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { codedUpload } from '../../stages/codec.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { rotatedCodec } from './rotated-codec.ts';

const rotatedUpload = defineStage({
  kind: 'upload',
  name: 'rotated-signs',
  options: z.strictObject({
    estimate: z
      .enum(['least-error', 'unbiased'])
      .default('least-error')
      .describe('Whether the signs are sized to be closest to the update, or right on average.'),
  }),
  sends: () => ['One bit for each weight, of a random mixture of all the changes, and their overall size'],
  create: ({ estimate }, context) =>
    codedUpload(rotatedCodec(context.layout.trainable, estimate === 'unbiased'), context),
});

export const drive: Family = {
  stages: [rotatedUpload],
  presets: [
    {
      name: 'drive',
      title: 'DRIVE',
      summary: 'Saves upload: one bit a weight of a randomly rotated update, sized for the least error.',
      stages: { ...FEDAVG_STAGES, upload: choose(rotatedUpload) },
    },
    {
      name: 'eden',
      title: 'EDEN',
      summary: 'Saves upload: one bit a weight of a randomly rotated update, sized to be unbiased.',
      stages: { ...FEDAVG_STAGES, upload: choose(rotatedUpload, { estimate: 'unbiased' }) },
    },
  ],
};
