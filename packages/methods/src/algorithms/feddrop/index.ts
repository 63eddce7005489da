// "FedDrop: Trajectory-Weighted Dropout for Efficient Federated Learning" (anonymous). Synchronised dropout:
// each batch drops whole channels, the same ones on all clients as far as their keep rates allow.

import type { ClientId, Sampler } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { lengthOf, note } from '../../stages/notes.ts';
import { channelsNetwork } from '../../stages/sparse/channels.ts';
import { invitationCount, weightingOption, whyUnweighted } from '../../stages/weighting.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { drawOf } from '../fedavg/uniform-sampler.ts';
import { dropoutUpload } from './dropout-upload.ts';

/** Keeps the same clients for several rounds, since keep rates are tuned for the clients of the round before. */
const cohortSampler = defineStage({
  kind: 'sampler',
  name: 'cohort',
  options: z.strictObject({
    cohortRounds: z.int().min(1).default(2).describe('Rounds for which the same clients are kept.'),
    weighting: weightingOption,
  }),
  traits: ({ weighting }) => (weighting === 'equal' ? ['equal weights'] : []),
  unused: (_, setting) => ({ weighting: whyUnweighted(setting) }),
  notes: ({ cohortRounds }, run) => [
    cohortRounds > run.config.rounds &&
      note(`The same clients train throughout: cohortRounds is ${cohortRounds}, and ${lengthOf(run)}.`),
  ],
  create: (
    { cohortRounds, weighting },
    { clientsPerRound },
  ): Sampler<{ cohort: ClientId[]; played: number }> => ({
    initialState: () => ({ cohort: [], played: 0 }),
    draw({ cohort, played }, { roster, overCommit, random }) {
      const count = invitationCount(clientsPerRound, overCommit);
      const staying = played % cohortRounds === 0 ? [] : cohort.filter((client) => roster.has(client));
      const clients = [...new Set([...staying, ...random.sample(roster.clients, count)])].slice(0, count);
      return drawOf(clients, { roster, weighting, clientsPerRound }, (counted) => ({
        cohort: counted,
        played: played + 1,
      }));
    },
  }),
});

export const feddrop: Family = {
  stages: [channelsNetwork, cohortSampler, dropoutUpload],
  presets: [
    {
      name: 'feddrop',
      title: 'FedDrop',
      summary:
        'Structured dropout halves the computation: each batch skips whole channels, and the model stays dense.',
      stages: {
        ...FEDAVG_STAGES,
        network: choose(channelsNetwork),
        sampler: choose(cohortSampler),
        upload: choose(dropoutUpload),
      },
    },
  ],
};
