// DP-FedAvg: McMahan, Ramage, Talwar and Zhang, "Learning Differentially Private Recurrent Language Models".

import { choose, type Family } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { uniformSampler } from '../fedavg/uniform-sampler.ts';
import { privateMean, privateUpload } from './gaussian-stages.ts';
import { poissonSampler } from './poisson-sampler.ts';

export const privacy: Family = {
  stages: [poissonSampler, privateMean, privateUpload],
  presets: [
    {
      name: 'dp-fedavg',
      title: 'Private FedAvg',
      summary:
        'Central differential privacy (DP-FedAvg): the coordinator clips the updates, and adds noise to their sum.',
      stages: { ...FEDAVG_STAGES, sampler: choose(poissonSampler), aggregator: choose(privateMean) },
    },
    {
      name: 'local-dp',
      title: 'Noise on the device',
      summary:
        'Local differential privacy: hides each update even from the coordinator, and so needs very many clients to learn.',
      stages: {
        ...FEDAVG_STAGES,
        sampler: choose(uniformSampler, { weighting: 'equal' }),
        upload: choose(privateUpload),
      },
    },
  ],
};
