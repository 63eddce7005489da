// GlueFL: He, Yan, Wu, Wang, Lécuyer and Beschastnikh,
// "GlueFL: Reconciling Client Sampling and Model Masking for Bandwidth Efficient Federated Learning".
//
// A sparse step shortens a download only if the client has missed few steps, or the steps overlap.
// Sticky sampling ensures the first, and mask shifting the second.

import { choose, type Family } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { weightedSum } from '../fedavg/weighted-sum.ts';
import { changesDownload } from './changes-download.ts';
import { shiftedMaskUpload } from './shifted-mask-upload.ts';
import { stickySampler } from './sticky-sampler.ts';
import { topKStep } from './top-k-step.ts';

export const gluefl: Family = {
  stages: [stickySampler, changesDownload, shiftedMaskUpload, topKStep],
  presets: [
    {
      name: 'gluefl',
      title: 'GlueFL',
      summary:
        'Saves download: sticky sampling favours recent clients, and mask shifting changes mostly the same few weights each round.',
      stages: {
        ...FEDAVG_STAGES,
        sampler: choose(stickySampler),
        download: choose(changesDownload),
        upload: choose(shiftedMaskUpload),
        aggregator: choose(weightedSum, { statistics: 'equal' }),
        serverStep: choose(topKStep),
      },
    },
  ],
};
