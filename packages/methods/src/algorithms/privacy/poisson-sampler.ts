import type { Invitee, Sampler } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { quorumNote } from '../../stages/notes.ts';
import { secureUnits } from './secure-random.ts';

/**
 * Poisson sampling: each of the N online clients is drawn independently and in secret, with probability K/N.
 * Needs the private-mean aggregator.
 */
export const poissonSampler = defineStage({
  kind: 'sampler',
  name: 'poisson',
  options: z.strictObject({}),
  conflict: (_, { has }) =>
    has('central noise')
      ? undefined
      : 'its rounds may be empty, which only the private-mean aggregator can use',
  notes: (_, run) => [quorumNote(run, 'under the poisson sampler a round closes with whoever has answered')],
  create: (_, { clientsPerRound }): Sampler<null> => ({
    initialState: () => null,
    draw(state, { roster }) {
      const { clients } = roster;
      const unit = secureUnits();
      const logMiss = Math.log1p(-Math.min(1, clientsPerRound / clients.length));
      // The gaps between those drawn are geometric, so the cost follows K and not N.
      const gap = (): number => Math.floor(Math.log(unit()) / logMiss);
      const weight = 1 / clientsPerRound;
      const invitees: Invitee[] = [];
      for (let place = gap(); place < clients.length; place += 1 + gap()) {
        invitees.push({ client: clients[place], examples: roster.examplesOf(clients[place]), weight });
      }
      return {
        strata: [{ invitees, quota: invitees.length }],
        unconditional: true,
        close: ([counted]) => ({ state, weights: [counted.map(() => weight)] }),
      };
    },
  }),
});
