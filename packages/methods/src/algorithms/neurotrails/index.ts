// NeuroTrails, from "Training with Dynamic Sparse Heads as the Key to Effective Ensembling" (anonymous).

import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { SPARSE_STAGES } from '../../stages/sparse/stages.ts';
import { rewiredUpload } from '../sparseopt/rewired-upload.ts';

const headsNetwork = defineStage({
  kind: 'network',
  name: 'heads',
  options: z.strictObject({
    heads: z.int().min(1).max(16).default(3).describe('Copies of the layers after the trunk.'),
    trunk: z.int().min(0).default(1).describe('The number of leading layers that all heads share.'),
    vote: z
      .enum(['probabilities', 'logits'])
      .default('probabilities')
      .describe('What is averaged over the heads in a prediction.'),
  }),
  variant: (options) => ({ name: 'heads', ...options }),
  unused: ({ heads }) => ({
    vote: heads === 1 && 'there is one head',
    trunk: heads === 1 && 'there is one head',
  }),
  idle: (_, { model }) => ({
    vote: model.classes.length === 0 && 'a regression averages the values of its heads',
  }),
  create: () => ({}),
});

export const neurotrails: Family = {
  stages: [headsNetwork],
  presets: [
    {
      name: 'neurotrails',
      title: 'NeuroTrails',
      summary:
        'An ensemble with fewer weights than one dense model: a shared trunk, and three sparse heads that vote.',
      stages: {
        ...SPARSE_STAGES,
        network: choose(headsNetwork),
        upload: choose(rewiredUpload, { sparsity: 0.8, dropShare: 0.5 }),
      },
    },
  ],
};
