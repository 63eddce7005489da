// Lean, our own method: quantised low-rank updates with error feedback, in both directions. A layer's update is
// a sum of outer products of its inputs and its errors, so a few rank-one terms hold most of it. Each costs
// rows + columns numbers, where the layer has rows × columns.
//
// An upload crosses the network once, but every client eventually downloads every server step. So a step's
// budget is stepBits · p^¾, with p the share of the clients that train in the round, and the coordinator keeps
// the residual for later rounds.

import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { codedStep, codedUpload, feedbackOption, residualKeptOption } from '../../stages/codec.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { serverRateOption } from '../fedavg/plain-stages.ts';
import { replayDownload } from '../stc/replay-download.ts';
import { lowRankCodec } from './low-rank-codec.ts';

const budget = z.number().positive().max(1000);

/** p^¾, by square roots, which every JavaScript engine rounds alike. */
const shrinkage = (participation: number): number => Math.sqrt(participation * Math.sqrt(participation));

const lowRankUpload = defineStage({
  kind: 'upload',
  name: 'low-rank',
  options: z.strictObject({
    uploadBits: budget
      .default(12)
      .describe(
        "The size of an upload, in bits for each row and each column of the model's weight matrices.",
      ),
    feedback: feedbackOption.default(true),
  }),
  sends: () => [
    'A low-rank approximation of how training changed each layer: a few patterns over its inputs and its outputs',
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
      .describe('The size of a server step at full participation, in bits for each row and each column.'),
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
      summary: 'Saves the most traffic: quantised low-rank updates with error feedback, in both directions.',
      stages: {
        ...FEDAVG_STAGES,
        download: choose(replayDownload),
        upload: choose(lowRankUpload),
        serverStep: choose(lowRankStep),
      },
    },
  ],
};
