// FedProx: Li, Sahu, Zaheer, Sanjabi, Talwalkar and Smith, "Federated Optimization in Heterogeneous Networks".
//
// The loss gains (μ/2)·‖w − start‖², so the gradient gains μ·(w − start).

import { formula, type LocalRule } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { note } from '../../stages/notes.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';

const { add, mul, sub, vector } = formula;

const proximalRule = defineStage({
  kind: 'localRule',
  name: 'proximal',
  options: z.strictObject({
    mu: z
      .number()
      .min(0)
      .default(0.01)
      .describe('μ, the weight of the proximal term, which pulls local training towards the global model.'),
  }),
  notes: (_, { config }) => [
    config.local.steps === 1 &&
      note(
        'The proximal term and its mu have no effect: a round has one step, which starts at the global model.',
      ),
  ],
  create: ({ mu }): LocalRule => ({
    plan: ({ start }) => ({
      vectors: { start },
      before: [
        {
          target: 'gradient',
          value: add(vector('gradient'), mul(mu, sub(vector('weights'), vector('start')))),
        },
      ],
    }),
  }),
});

export const fedprox: Family = {
  stages: [proximalRule],
  presets: [
    {
      name: 'fedprox',
      title: 'FedProx',
      summary:
        'For non-IID data: a proximal term limits client drift by keeping local training close to the global model.',
      stages: { ...FEDAVG_STAGES, localRule: choose(proximalRule) },
    },
  ],
};
