import type { Sampler } from '@tabflock/core';
import { z } from 'zod';
import { invitationCount, massOf, normalised, weightingOption, whyUnweighted } from '../common/weighting.ts';
import { defineStage } from '../definition.ts';

/** Any K of the clients online. Client i gets the weight n_i / Σ n_j, the sum being over those counted. */
export const uniformSampler = defineStage({
  kind: 'sampler',
  name: 'uniform',
  options: z.strictObject({ weighting: weightingOption }),
  traits: ({ weighting }) => (weighting === 'equal' ? ['equal weights'] : []),
  unused: (_, setting) => ({ weighting: whyUnweighted(setting) }),
  create: ({ weighting }, { clientsPerRound }): Sampler<null> => ({
    initialState: () => null,
    draw(state, { roster, overCommit, random }) {
      const clients = random.sample(roster.clients, invitationCount(clientsPerRound, overCommit));
      const quota = Math.min(clientsPerRound, clients.length);
      const shares = normalised(clients.map((client) => massOf(weighting, roster.examplesOf(client))));
      const invitees = clients.map((client, index) => ({
        client,
        examples: roster.examplesOf(client),
        // Only `quota` of the invitees will share the weight.
        weight: shares[index] * (clients.length / quota),
      }));
      return {
        strata: [{ invitees, quota }],
        close: ([counted]) => ({
          state,
          weights: [normalised(counted.map(({ examples }) => massOf(weighting, examples)))],
        }),
      };
    },
  }),
});
