// QSFL's qualification judgment, a form of client selection. Of the clients that report, the share α with the
// highest score uploads:
//
//   contribution_k = loss_k / Σ_i loss_i
//   score_k = β · contribution_k + (1 − β) · relevance_k
//
// where loss is the mean over the client's examples, and relevance is the share of weights whose sign training
// left as it was.

import type { Gate, Report } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { rounded } from '../../stages/rounded.ts';
import { normalised } from '../../stages/weighting.ts';

const FIELDS = ['examples', 'loss', 'relevance'];
/** Far above any real loss: guessing among a million classes gives a cross-entropy of 14. */
const MAX_LOSS = 10_000;

/** The margin keeps 0.7 × 45 from being rounded down to 31. */
export function acceptedOf(acceptShare: number, reports: number): number {
  return Math.max(1, Math.round(acceptShare * reports + 1e-9));
}

function relevanceOf(start: Float32Array, trained: Float32Array): number {
  let same = 0;
  for (let i = 0; i < start.length; i++) same += Number(Math.sign(start[i]) === Math.sign(trained[i]));
  return same / start.length;
}

function fault(report: Report, joinedWith: number): string | undefined {
  const { examples, loss, relevance } = report;
  if (Object.keys(report).length !== FIELDS.length || !FIELDS.every((key) => Number.isFinite(report[key]))) {
    return `a report must hold exactly these numbers: ${FIELDS.join(', ')}`;
  }
  if (examples !== joinedWith) return `it reports ${examples} examples, but joined with ${joinedWith}`;
  if (loss < 0 || loss > MAX_LOSS) return `a loss of ${loss} is out of range`;
  return relevance < 0 || relevance > 1 ? `a relevance of ${relevance} is not between 0 and 1` : undefined;
}

export const qualificationGate = defineStage({
  kind: 'gate',
  name: 'qualification',
  options: z.strictObject({
    acceptShare: z
      .number()
      .positive()
      .max(1)
      .default(0.7)
      .describe("The share of a round's clients that are asked to upload."),
    lossWeight: z
      .number()
      .min(0)
      .max(1)
      .default(0.9)
      .describe("How much of a client's score comes from its loss; the rest is agreement with the model."),
    rankBy: z
      .enum(['mean-loss', 'mean-loss-over-examples'])
      .default('mean-loss')
      .describe(
        "The loss in a client's score. The authors' code divides the mean loss by the examples again, which favours small clients.",
      ),
  }),
  added: { rankBy: 'mean-loss-over-examples' },
  // Only the coordinator ranks.
  forFirstRelease: ({ rankBy, ...options }) => ({ name: 'qualification', options }),
  unused({ acceptShare, lossWeight }) {
    const everybody = acceptShare === 1 && 'acceptShare is 1, so everybody uploads';
    return { lossWeight: everybody, rankBy: everybody || (lossWeight === 0 && 'lossWeight is 0') };
  },
  sends: () => [
    'Three numbers after training: the count of examples, the loss, and the share of weights that kept their sign',
  ],
  create: ({ acceptShare, lossWeight, rankBy }): Gate => ({
    report: ({ start, trained, loss, examples }) => ({
      examples,
      loss,
      relevance: relevanceOf(start, trained),
    }),
    fault,
    select(reports) {
      const contributions = normalised(
        reports.map(({ report }) => report.loss / (rankBy === 'mean-loss' ? 1 : report.examples)),
      );
      const ranked = reports
        .map(({ client, report }, index) => ({
          client,
          score: lossWeight * contributions[index] + (1 - lossWeight) * report.relevance,
        }))
        .sort((a, b) => b.score - a.score || a.client - b.client);
      const accepted = acceptedOf(acceptShare, ranked.length);
      return {
        selected: ranked.slice(0, accepted).map(({ client }) => client),
        pictures: [
          {
            kind: 'bars',
            title: 'Qualification scores',
            caption: 'Clients with the highest loss score highest, and only the best are asked to upload.',
            figures: [
              { label: 'Accepted', value: accepted, unit: 'count' },
              { label: 'Rejected', value: ranked.length - accepted, unit: 'count' },
            ],
            bars: ranked.map(({ client, score }, rank) => ({
              label: `#${client}`,
              value: rounded(score),
              muted: rank >= accepted,
            })),
          },
        ],
      };
    },
  }),
});
