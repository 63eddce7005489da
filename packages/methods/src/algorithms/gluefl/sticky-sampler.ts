// GlueFL's sticky sampling. With p_i a client's share of all those online, and c of a stratum's n clients counted,
//
//   ν_i = (n / c) · p_i
//
// which is (S/C)·p_i in the group and ((N−S)/(K−C))·p_i outside it when all answer. A client is counted
// with probability c/n, so the expectation of Σ ν_i·Δ_i is Σ p_i·Δ_i.

import { type Chart, type ClientId, type Invitee, Random, type Sampler } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { invitationCount, massOf, total, weightingOption, whyUnweighted } from '../../stages/weighting.ts';
import { drawOutsiders, fitGroup, planStrata, type Turnover, turnOver } from './sticky-group.ts';

const options = z.strictObject({
  groupSize: z
    .int()
    .min(1)
    .optional()
    .describe('Clients in the sticky group. By default, 4 times the clients per round.'),
  fromGroup: z
    .int()
    .min(0)
    .optional()
    .describe("How many of a round's clients come from the sticky group. By default, four fifths."),
  extrasToGroup: z
    .number()
    .min(0)
    .max(1)
    .default(0.1)
    .describe("The sticky group's share of the extra clients that over-commitment samples."),
  weighting: weightingOption,
  unbiased: z
    .boolean()
    .default(true)
    .describe(
      'Whether clients are weighted by their inverse sampling probability. Off is biased, but less noisy.',
    ),
});

const ascending = (clients: ClientId[]): ClientId[] => clients.toSorted((a, b) => a - b);

function groupChart({ drawn, unsampled, admitted, evicted }: Turnover, online: number): Chart {
  return {
    kind: 'groups',
    title: 'Sticky group',
    caption:
      'Most of a round is drawn from a small group of recent clients, whose models are the least stale.',
    figures: [
      { label: 'In the group', value: drawn.length + unsampled.length + admitted.length, unit: 'count' },
      { label: 'Online', value: online, unit: 'count' },
    ],
    groups: [
      { label: 'Drawn from the group', clients: ascending(drawn) },
      { label: 'Not drawn', clients: ascending(unsampled) },
      { label: 'Admitted', clients: ascending(admitted) },
      { label: 'Evicted', clients: ascending(evicted) },
    ],
  };
}

export const stickySampler = defineStage({
  kind: 'sampler',
  name: 'sticky',
  options,
  complete: ({ groupSize, fromGroup, ...rest }, clientsPerRound) => ({
    groupSize: groupSize ?? 4 * clientsPerRound,
    fromGroup: fromGroup ?? Math.min(clientsPerRound - 1, Math.round(0.8 * clientsPerRound)),
    ...rest,
  }),
  traits: ({ weighting, unbiased }) =>
    weighting === 'equal' && !unbiased ? ['strata', 'equal weights'] : ['strata'],
  conflict({ groupSize, fromGroup }, { clientsPerRound }) {
    if (fromGroup >= clientsPerRound) {
      return `fromGroup (${fromGroup}) must be below clientsPerRound (${clientsPerRound}), so that clients outside the group get a turn`;
    }
    return groupSize < fromGroup
      ? `groupSize (${groupSize}) must be at least fromGroup (${fromGroup})`
      : undefined;
  },
  unused({ fromGroup }, setting) {
    const { clientsPerRound, overCommit } = setting;
    const noGroup = fromGroup === 0 && 'fromGroup is 0, so there is no group';
    const noExtras = invitationCount(clientsPerRound, overCommit) === clientsPerRound;
    return {
      weighting: whyUnweighted(setting),
      unbiased: whyUnweighted(setting),
      groupSize: noGroup,
      extrasToGroup: noGroup || (noExtras && 'overCommit is 1, so there are no extra invitations'),
    };
  },
  create: ({ weighting, unbiased, ...sizes }, { clientsPerRound }): Sampler<ClientId[]> => ({
    initialState: () => [],
    draw(state, { roster, overCommit, random }) {
      // The roster goes on changing during the round, and the weights must refer to the draw.
      const online = roster.clients.length;
      const wholeMass = weighting === 'examples' ? roster.totalExamples : online;
      const plans = planStrata({ ...sizes, clientsPerRound }, online, overCommit);
      const group = fitGroup(state, roster, plans[0].size, random);
      const drawn = [
        random.sample(group, plans[0].invited),
        drawOutsiders(roster, group, plans[1].invited, random),
      ].map((clients) => clients.map((client) => ({ client, examples: roster.examplesOf(client) })));
      const evictionKey = random.below(0x100000000);

      /** The weights of `strata`, if `counts` clients of each are counted. */
      const weigh = (strata: Pick<Invitee, 'examples'>[][], counts: number[]): number[][] => {
        const masses = strata.map((clients) => clients.map(({ examples }) => massOf(weighting, examples)));
        const countedMass = total(masses.map((list, s) => total(list) * (counts[s] / (list.length || 1))));
        return masses.map((list, s) =>
          list.map((mass) =>
            unbiased ? (plans[s].size / counts[s]) * (mass / wholeMass) : mass / countedMass,
          ),
        );
      };
      const quotas = plans.map(({ quota }) => quota);
      const expected = weigh(drawn, quotas);

      return {
        strata: drawn.map((clients, s) => ({
          invitees: clients.map((entry, index) => ({ ...entry, weight: expected[s][index] })),
          quota: quotas[s],
        })),
        close(counted) {
          const clients = counted.map((stratum) => stratum.map(({ client }) => client));
          const counts = counted.map(({ length }) => length);
          const turnover = turnOver(group, clients, new Random(evictionKey));
          return {
            weights: weigh(counted, counts),
            state: ascending([...turnover.drawn, ...turnover.unsampled, ...turnover.admitted]),
            pictures: [groupChart(turnover, online)],
          };
        },
      };
    },
  }),
});
