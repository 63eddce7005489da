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
        'A tenth of the weights from the start, so less to compute and to send. Weak ones move to where gradients are large.',
      stages: { ...SPARSE_STAGES, upload: choose(rewiredUpload) },
    },
    {
      name: 'set',
      title: 'SET',
      summary: 'Like RigL, but weak weights move at random, so no client ever computes a dense gradient.',
      stages: { ...SPARSE_STAGES, upload: choose(rewiredUpload, { growth: 'random' }) },
    },
    {
      name: 'sparseopt',
      title: 'SparseOpt',
      summary:
        'RigL for models with batch norm, whose thinly connected units would otherwise learn too fast.',
      stages: {
        ...SPARSE_STAGES,
        localRule: choose(fanInRule),
        upload: choose(rewiredUpload, { rescale: false }),
      },
    },
  ],
};
