// FedAvgM: Hsu, Qi and Brown, "Measuring the Effects of Non-Identical Data Distribution for Federated Visual
// Classification". FedAdam and FedYogi: Reddi and others, "Adaptive Federated Optimization".

import { choose, type Family } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { adamStep, momentumStep, yogiStep } from './server-optimizers.ts';

export const fedopt: Family = {
  stages: [momentumStep, adamStep, yogiStep],
  presets: [
    {
      name: 'fedavgm',
      title: 'FedAvgM',
      summary: 'For fewer rounds: FedAvg with server momentum.',
      stages: { ...FEDAVG_STAGES, serverStep: choose(momentumStep) },
    },
    {
      name: 'fedadam',
      title: 'FedAdam',
      summary: 'For fewer rounds: Adam as the server optimiser.',
      stages: { ...FEDAVG_STAGES, serverStep: choose(adamStep) },
    },
    {
      name: 'fedyogi',
      title: 'FedYogi',
      summary:
        "For fewer rounds: Yogi as the server optimiser, whose step sizes change more gently than Adam's.",
      stages: { ...FEDAVG_STAGES, serverStep: choose(yogiStep) },
    },
  ],
};
