// SparseOpt: Adnan, Jain, Jacobs, Sharma, Krishnan, Burkholz and Ioannou, "SparseOpt: Addressing
// Normalization-induced Gradient Skew in Sparse Training", with the two methods that it builds on.

import { choose, type Family } from '../../registry/definition.ts';
import { activeDownload } from '../../stages/sparse/active-download.ts';
import { SPARSE_STAGES } from '../../stages/sparse/stages.ts';
import { fanInRule } from './fan-in-rule.ts';
import { rewiredUpload } from './rewired-upload.ts';

export const sparseopt: Family = {
  stages: [activeDownload, rewiredUpload, fanInRule],
  presets: [
    {
      name: 'rigl',
      title: 'RigL',
      summary:
        'Dynamic sparse training with a tenth of the weights: prunes the smallest, and regrows where gradients are large.',
      stages: { ...SPARSE_STAGES, upload: choose(rewiredUpload) },
    },
    {
      name: 'set',
      title: 'SET',
      summary: 'Like RigL, but weights regrow at random, so no client ever computes a dense gradient.',
      stages: { ...SPARSE_STAGES, upload: choose(rewiredUpload, { growth: 'random' }) },
    },
    {
      name: 'sparseopt',
      title: 'SparseOpt',
      summary:
        'RigL for models with batch norm, whose units with a low fan-in would otherwise learn too fast.',
      stages: {
        ...SPARSE_STAGES,
        localRule: choose(fanInRule),
        upload: choose(rewiredUpload, { rescale: false }),
      },
    },
  ],
};
