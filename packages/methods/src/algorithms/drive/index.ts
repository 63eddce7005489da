// Vargaftik and others, "DRIVE: One-bit Distributed Mean Estimation" and "EDEN: Communication-Efficient and
// Robust Distributed Mean Estimation for Federated Learning". One-bit quantisation: a random rotation evens out
// the magnitudes of an update's values, so that keeping only their signs loses little.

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
      .describe('Whether the scale of the signs minimises the squared error (DRIVE), or is unbiased (EDEN).'),
  }),
  sends: () => [
    'One bit for each weight, from a random rotation of the update, and the overall size of the changes',
  ],
  create: ({ estimate }, context) =>
    codedUpload(rotatedCodec(context.layout.trainable, estimate === 'unbiased'), context),
});

export const drive: Family = {
  stages: [rotatedUpload],
  presets: [
    {
      name: 'drive',
      title: 'DRIVE',
      summary:
        'Saves upload: one-bit quantisation after a random rotation, scaled for the least squared error.',
      stages: { ...FEDAVG_STAGES, upload: choose(rotatedUpload) },
    },
    {
      name: 'eden',
      title: 'EDEN',
      summary: 'Saves upload: one-bit quantisation after a random rotation, scaled to be unbiased.',
      stages: { ...FEDAVG_STAGES, upload: choose(rotatedUpload, { estimate: 'unbiased' }) },
    },
  ],
};
