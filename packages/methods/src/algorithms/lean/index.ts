// Lean, our own method: quantised low-rank updates with error feedback, in both directions. A layer's update is
// a sum of outer products of its inputs and its errors, so a few rank-one terms hold most of it. Each costs
// rows + columns numbers, where the layer has rows × columns.
//
// The `low-rank-basis` stages code the terms in a basis learnt from earlier steps. The `low-rank` stages are those of
// the first release, which its stored runs and its clients still use.

import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { codedStep, codedUpload, feedbackOption, residualKeptOption } from '../../stages/codec.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { serverRateOption } from '../fedavg/plain-stages.ts';
import { replayDownload } from '../stc/replay-download.ts';
import { basisStep } from './basis-step.ts';
import { basisUpload, plainBitsFor } from './basis-upload.ts';
import { shrinkage } from './budgets.ts';
import { lowRankCodec } from './low-rank-codec.ts';

const budget = z.number().positive().max(1000);

const uploadBits = budget.describe(
  "The size of an upload, in bits for each row and each column of the model's weight matrices.",
);
const stepBits = budget.describe(
  'The size of a server step at full participation, in bits for each row and each column.',
);
const sends = (): string[] => [
  'A low-rank approximation of how training changed each layer: a few patterns over its inputs and its outputs',
];

const inBasisUpload = defineStage({
  kind: 'upload',
  name: 'low-rank-basis',
  options: z.strictObject({ uploadBits: uploadBits.default(5), feedback: feedbackOption.default(true) }),
  sends,
  forFirstRelease: (options) => ({
    name: 'low-rank',
    options: { ...options, uploadBits: plainBitsFor(options.uploadBits) },
  }),
  create: basisUpload,
});

const inBasisStep = defineStage({
  kind: 'serverStep',
  name: 'low-rank-basis',
  options: z.strictObject({
    stepBits: stepBits.default(9),
    serverRate: serverRateOption.default(0.7),
    boost: z
      .number()
      .min(1)
      .max(20)
      .default(3)
      .describe('How many times the server rate applies along inputs that earlier steps have hardly used.'),
    residualKept: residualKeptOption.default(1),
  }),
  traits: () => ['coded steps'],
  // Such a client downloads whole models, and takes no step itself.
  forFirstRelease: () => ({ name: 'add', options: {} }),
  create: (options, context) => basisStep(options, context),
});

const lowRankUpload = defineStage({
  kind: 'upload',
  name: 'low-rank',
  options: z.strictObject({
    uploadBits: uploadBits.default(12),
    feedback: feedbackOption.default(true),
  }),
  sends,
  create: ({ uploadBits, feedback }, context) =>
    codedUpload(lowRankCodec(context.layout, uploadBits), context, feedback),
});

const lowRankStep = defineStage({
  kind: 'serverStep',
  name: 'low-rank',
  options: z.strictObject({
    stepBits: stepBits.default(16),
    serverRate: serverRateOption.default(0.7),
    residualKept: residualKeptOption.default(1),
  }),
  traits: () => ['coded steps'],
  create: (options, context) =>
    codedStep(
      (participation) => lowRankCodec(context.layout, options.stepBits * shrinkage(participation)),
      context,
      options,
    ),
});

export const lean: Family = {
  stages: [inBasisUpload, inBasisStep, lowRankUpload, lowRankStep],
  presets: [
    {
      name: 'lean',
      title: 'Lean',
      summary: 'Saves the most traffic: quantised low-rank updates with error feedback, in both directions.',
      stages: {
        ...FEDAVG_STAGES,
        download: choose(replayDownload),
        upload: choose(inBasisUpload),
        serverStep: choose(inBasisStep),
      },
    },
  ],
};
