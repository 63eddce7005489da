// Top-k with memory: Stich, Cordonnier and Jaggi, "Sparsified SGD with Memory".
//
// A client sends the largest share q of Δ + h, and keeps the rest as its residual h (error feedback). At a
// density of 0.5 or less, it cannot combine with the median or trimmed-mean aggregator.

import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { codedUpload, feedbackOption } from '../../stages/codec.ts';
import { percent } from '../../stages/rounded.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { largestCodec, largestOptions } from './largest-codec.ts';

export const topKUpload = defineStage({
  kind: 'upload',
  name: 'top-k',
  options: largestOptions.extend({ feedback: feedbackOption.default(true) }),
  traits: ({ density }) => (density <= 0.5 ? ['mostly zeros'] : []),
  unused({ density, values }) {
    const lossless = density === 1 && values === 'float' && 'density is 1, so nothing is left out';
    return { scope: lossless, feedback: lossless };
  },
  sends: ({ density, values }) => [
    `${values === 'float' ? 'How much' : 'In which direction'} training changed ${percent(density)} of the weights, and which they are`,
  ],
  create: (options, context) => codedUpload(largestCodec(options, context.layout), context, options.feedback),
});

export const topk: Family = {
  stages: [topKUpload],
  presets: [
    {
      name: 'topk',
      title: 'Top-k',
      summary:
        'Saves upload: top-k sparsification sends only the largest changes, and error feedback carries the rest forward.',
      stages: { ...FEDAVG_STAGES, upload: choose(topKUpload) },
    },
  ],
};
