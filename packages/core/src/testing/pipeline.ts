// The simplest stages that do real work, since core cannot depend on the methods.

import { addScaled, difference } from '../math/vectors.ts';
import { buildLayout } from '../model/layout.ts';
import type { Pipeline } from '../stages/pipeline.ts';
import type { Gate } from '../stages/stages.ts';
import { ByteWriter } from '../wire/byte-writer.ts';

export const layout = buildLayout([
  { name: 'mean', shape: [1], role: 'mean' },
  { name: 'kernel', shape: [1, 3], role: 'kernel' },
]);

/** Lets the half with the highest loss upload. */
export const lossGate: Gate = {
  report: ({ loss }) => ({ loss }),
  fault: ({ loss }) => (loss < 0 ? 'a loss is never negative' : undefined),
  select: (reports) => ({
    selected: reports
      .toSorted((a, b) => b.report.loss - a.report.loss)
      .slice(0, Math.ceil(reports.length / 2))
      .map(({ client }) => client),
  }),
};

/** Equal weights and dense uploads. A client one version behind gets a patch. */
export function averaging(clientsPerRound: number, gate: Gate | null = null): Pipeline {
  return {
    protocol: null,
    network: {},
    sampler: {
      initialState: () => 0,
      draw(rounds: number, { roster, overCommit, random }) {
        const invitees = random
          .sample(roster.clients, Math.ceil(clientsPerRound * overCommit))
          .map((client) => ({ client, examples: roster.examplesOf(client), weight: 1 / clientsPerRound }));
        return {
          strata: [{ invitees, quota: Math.min(clientsPerRound, invitees.length) }],
          close: ([counted]) => ({ state: rounds + 1, weights: [counted.map(() => 1 / counted.length)] }),
        };
      },
    },
    download: {
      incremental: true,
      initialState: () => null,
      record: (_, { before, after }) => difference(after, before),
      patch: (change: Float32Array, { version, held }) =>
        held === version - 1 ? new ByteWriter().floats(change).finish() : null,
      apply: (held, patch) => patch.floats(held.length).map((change, index) => held[index] + change),
    },
    localRule: { plan: () => ({}) },
    gate,
    upload: {
      encode: ({ trained, start }, out) => void out.floats(difference(trained, start)),
      initialState: () => null,
      assign: (_, clients) => clients.map((_, place) => [place]),
      open: (state, { round }) => ({
        brief: Uint8Array.of(round),
        decode(payload) {
          const change = payload.floats(layout.trainable);
          return { addTo: (sum, weight) => addScaled(sum, change, weight) };
        },
        close: () => ({ state }),
      }),
    },
    aggregator: {
      combine(contributions) {
        const update = new Float32Array(layout.trainable);
        const statistics = new Float32Array(layout.size - layout.trainable);
        for (const contribution of contributions) {
          contribution.update.addTo(update, contribution.weight);
          addScaled(statistics, contribution.statistics, contribution.weight);
        }
        return { update, statistics };
      },
    },
    serverStep: { initialState: () => null, apply: (state, { update }) => ({ state, step: update }) },
  };
}
