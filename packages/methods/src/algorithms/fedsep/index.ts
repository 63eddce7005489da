// FedSep: Li and Huang, "Resolving the Tug-of-War: A Separation of Communication and Learning in Federated
// Learning". The parameters that are communicated need not be those that a client trains.

import { choose, type Family } from '../../registry/definition.ts';
import { channelsNetwork } from '../../stages/sparse/channels.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { uniformSampler } from '../fedavg/uniform-sampler.ts';
import { decodedDownload, sketchUpload } from './sketch-stages.ts';
import { holderMean, subModelUpload } from './sub-model.ts';

const stages = { ...FEDAVG_STAGES, sampler: choose(uniformSampler, { weighting: 'equal' }) };

export const fedsep: Family = {
  stages: [sketchUpload, decodedDownload, subModelUpload, holderMean],
  presets: [
    {
      name: 'fedsep',
      title: 'FedSep',
      summary:
        'Saves upload and download: only a low-dimensional sketch is sent, and each client decodes the model from it.',
      stages: {
        ...stages,
        download: choose(decodedDownload),
        upload: choose(sketchUpload),
      },
    },
    {
      name: 'fedsep-sub',
      title: 'FedSep sub-models',
      summary:
        'For clients of unequal power: each trains and sends only the channels that suit its own data best.',
      stages: {
        ...stages,
        network: choose(channelsNetwork),
        upload: choose(subModelUpload),
        aggregator: choose(holderMean),
      },
    },
  ],
};
