// Lookahead: Zhang, Lucas, Hinton and Ba, "Lookahead Optimizer: k steps forward, 1 step back", NeurIPS 2019.

import { choose, type Family } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { lookaheadRule } from './lookahead-rule.ts';
import { lookaheadStep } from './lookahead-step.ts';

export const lookahead: Family = {
  stages: [lookaheadRule, lookaheadStep],
  presets: [
    {
      name: 'lookahead',
      title: 'Lookahead',
      summary:
        'For a high or untuned learning rate: every few local steps, the fast weights are pulled back towards slow ones.',
      stages: { ...FEDAVG_STAGES, localRule: choose(lookaheadRule) },
    },
  ],
};
