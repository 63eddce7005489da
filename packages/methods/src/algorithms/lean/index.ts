// Lean, our own method. A layer's update is a sum of products of its inputs and its errors, so a few products
// of a column and a row hold most of it, and cost rows + columns numbers each where the layer has rows × columns.
//
// Uploads and steps both travel as such terms. An upload crosses the network once, but every client comes to
// download every step. So a step shrinks with the share of clients that train in a round, and the
// coordinator keeps what it leaves out for later.

import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { codedStep, codedUpload, feedbackOption, residualKeptOption } from '../../stages/codec.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { serverRateOption } from '../fedavg/plain-stages.ts';
import { replayDownload } from '../stc/replay-download.ts';
import { lowRankCodec } from './low-rank-codec.ts';

const budget = z.number().positive().max(1000);

/** p^¾, by roots, which every engine rounds alike. */
const shrinkage = (participation: number): number => Math.sqrt(participation * Math.sqrt(participation));

const lowRankUpload = defineStage({
  kind: 'upload',
  name: 'low-rank',
  options: z.strictObject({
    uploadBits: budget
      .default(12)
      .describe("An upload's size, in bits for each row and column of the model."),
    feedback: feedbackOption.default(true),
  }),
  sends: () => [
    'A rough sketch of how training changed each layer: a few patterns over its inputs and its outputs',
  ],
  create: ({ uploadBits, feedback }, context) =>
    codedUpload(lowRankCodec(context.layout, uploadBits), context, feedback),
});

const lowRankStep = defineStage({
  kind: 'serverStep',
  name: 'low-rank',
  options: z.strictObject({
    stepBits: budget
      .default(16)
      .describe("A step's size where every client trains in every round, in bits for each row and column."),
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
  stages: [lowRankUpload, lowRankStep],
  presets: [
    {
      name: 'lean',
      title: 'Lean',
      summary: 'Saves the most, both ways: updates travel as a few rounded products of a column and a row.',
      stages: {
        ...FEDAVG_STAGES,
        download: choose(replayDownload),
        upload: choose(lowRankUpload),
        serverStep: choose(lowRankStep),
      },
    },
  ],
};
