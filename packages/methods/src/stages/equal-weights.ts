import type { Sampler } from '@tabflock/core';

/**
 * The same draws with equal weights, for an aggregator that counts every client the same. Uploads read the weights
 * too: GlueFL rescales its residual by them.
 */
export function withEqualWeights(sampler: Sampler): Sampler {
  return {
    initialState: () => sampler.initialState(),
    draw(state, from) {
      const draw = sampler.draw(state, from);
      const weight = 1 / draw.strata.reduce((sum, { quota }) => sum + quota, 0);
      return {
        unconditional: draw.unconditional,
        strata: draw.strata.map(({ invitees, quota }) => ({
          quota,
          invitees: invitees.map((invitee) => ({ ...invitee, weight })),
        })),
        close(counted) {
          const share = 1 / counted.flat().length;
          return { ...draw.close(counted), weights: counted.map((stratum) => stratum.map(() => share)) };
        },
      };
    },
  };
}
