import type { ClientId, Draw, Roster, Sampler } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import {
  invitationCount,
  massOf,
  normalised,
  type Weighting,
  weightingOption,
  whyUnweighted,
} from '../../stages/weighting.ts';

/** Client i gets the weight n_i / Σ n_j, the sum being over those counted. */
export function drawOf<State>(
  clients: ClientId[],
  { roster, weighting, clientsPerRound }: { roster: Roster; weighting: Weighting; clientsPerRound: number },
  stateAfter: (counted: ClientId[]) => State,
): Draw<State> {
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
      state: stateAfter(counted.map(({ client }) => client)),
      weights: [normalised(counted.map(({ examples }) => massOf(weighting, examples)))],
    }),
  };
}

/** Samples K of the online clients uniformly, without replacement. */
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
      return drawOf(clients, { roster, weighting, clientsPerRound }, () => state);
    },
  }),
});
