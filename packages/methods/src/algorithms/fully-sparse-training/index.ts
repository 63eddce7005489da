// Xu, He, Cheng, Wang and Cheng, "Towards Fully Sparse Training: Information Restoration with Spatial Similarity",
// AAAI 2022. Clients derive the masks from dense weights, so the traffic is that of the other stages.

import { kernelsOf } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { whyNoConvolution } from '../../stages/notes.ts';
import { total } from '../../stages/weighting.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';

const twoFourNetwork = defineStage({
  kind: 'network',
  name: 'two-four',
  options: z.strictObject({
    masks: z
      .enum(['both', 'forward', 'none'])
      .default('both')
      .describe(
        'Whether the forward and backward passes each have a 2:4 mask, both use the forward mask, or neither is masked.',
      ),
    weightGradient: z
      .enum(['restored', 'halved', 'exact'])
      .default('restored')
      .describe(
        "Whether a filter's gradient uses every second pixel and restores the others from their neighbours, only every second pixel, or all.",
      ),
    maskDecay: z.number().min(0).default(0.0002).describe('The weight decay on pruned weights.'),
  }),
  variant: (options) => ({ name: 'two-four', ...options }),
  conflict: ({ masks, weightGradient }) =>
    masks === 'none' && weightGradient === 'exact' ? 'that is the plain network' : undefined,
  unused: ({ masks }) => ({ maskDecay: masks === 'none' && 'nothing is pruned' }),
  idle: (_, run) => ({ weightGradient: whyNoConvolution(run) }),
  create({ masks, weightGradient }, { layout }) {
    const density = masks === 'none' ? 1 : 0.5;
    const products = kernelsOf(layout).map(
      ({ size, uses = 1, shape }) =>
        size * uses * (2 * density + (shape.length > 2 && weightGradient !== 'exact' ? 0.5 : 1)),
    );
    return { effort: { density, products: total(products) } };
  },
});

export const fullySparseTraining: Family = {
  stages: [twoFourNetwork],
  presets: [
    {
      name: 'fully-sparse-training',
      title: '2:4 training',
      summary:
        'Trains with 2:4 structured sparsity (two weights in every four), which some GPUs run twice as fast.',
      stages: { ...FEDAVG_STAGES, network: choose(twoFourNetwork) },
    },
  ],
};
