// FedMef: Huang, Zhuang, Chen and Lyu, "FedMef: Towards Memory-efficient Federated Dynamic Pruning", CVPR 2024.

import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { whyNoConvolution } from '../../stages/notes.ts';
import { SPARSE_STAGES } from '../../stages/sparse/stages.ts';
import { rewiredUpload } from '../sparseopt/rewired-upload.ts';
import { extrusionRule } from './extrusion-rule.ts';

const smallCacheNetwork = defineStage({
  kind: 'network',
  name: 'small-cache',
  options: z.strictObject({
    activationSparsity: z
      .number()
      .min(0)
      .lt(1)
      .default(0.8)
      .describe(
        "Activation pruning: the share of a layer's inputs that is not cached for its weight gradient.",
      ),
    standardise: z
      .boolean()
      .default(true)
      .describe('Whether weight standardisation of the filters replaces any batch norm.'),
  }),
  variant: (options) => ({ name: 'small-cache', ...options }),
  idle: (_, run) => ({ standardise: whyNoConvolution(run) }),
  create: () => ({}),
});

export const fedmef: Family = {
  stages: [smallCacheNetwork, extrusionRule],
  presets: [
    {
      name: 'fedmef',
      title: 'FedMef',
      summary:
        'For devices short of memory: dynamic pruning, with only the largest activations cached for the backward pass.',
      stages: {
        ...SPARSE_STAGES,
        network: choose(smallCacheNetwork),
        localRule: choose(extrusionRule),
        upload: choose(rewiredUpload, { dropShare: 0.4, regrow: false, keepDense: 'first-filters' }),
      },
    },
  ],
};
