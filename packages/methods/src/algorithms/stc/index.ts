// STC: Sattler, Wiedemann, Müller and Samek, "Robust and Communication-Efficient Federated Learning from Non-IID Data".
//
// Sparse ternary compression with error feedback. Each side sends the largest share q of its update plus its
// residual, as signs with their mean magnitude.

import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { codedStep, residualKeptOption } from '../../stages/codec.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { serverRateOption } from '../fedavg/plain-stages.ts';
import { topKUpload } from '../topk/index.ts';
import { largestCodec, largestOptions } from '../topk/largest-codec.ts';
import { replayDownload } from './replay-download.ts';

const sparseStep = defineStage({
  kind: 'serverStep',
  name: 'sparse',
  options: largestOptions.extend({
    serverRate: serverRateOption.default(1),
    residualKept: residualKeptOption.default(1),
  }),
  traits: () => ['coded steps'],
  create: (options, context) => codedStep(() => largestCodec(options, context.layout), context, options),
});

export const stc: Family = {
  stages: [replayDownload, sparseStep],
  presets: [
    {
      name: 'stc',
      title: 'STC',
      summary:
        'Saves upload and download: sparse ternary compression sends only the signs of the largest changes, with error feedback.',
      stages: {
        ...FEDAVG_STAGES,
        download: choose(replayDownload),
        upload: choose(topKUpload, { values: 'ternary' }),
        serverStep: choose(sparseStep, { values: 'ternary' }),
      },
    },
  ],
};
