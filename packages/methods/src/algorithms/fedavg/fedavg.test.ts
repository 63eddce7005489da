import { buildLayout, Random } from '@tabflock/core';
import { expect, test } from 'vitest';
import { Federation } from '../../testing/federation.ts';
import { pipelineOf, range, rosterOf, stepOf } from '../../testing/helpers.ts';

const layout = buildLayout([
  { name: 'kernel', shape: [2], role: 'kernel' },
  { name: 'mean', shape: [1], role: 'mean' },
]);
const deltas = [
  [1, 0, 4],
  [0, 2, 8],
  [-1, 4, 0],
];
const federation = (method) =>
  new Federation({ method, layout, examples: [10, 30, 60], delta: (client) => deltas[client] });

test('adds the mean update, weighted by examples', () => {
  expect(stepOf(federation('fedavg').play())).toEqual([-0.5, 3, 2.8]);
});

test('can weight clients equally, or only their statistics', () => {
  expect(stepOf(federation({ name: 'fedavg', weighting: 'equal' }).play())).toEqual([0, 2, 4]);
  expect(stepOf(federation({ name: 'fedavg', statistics: 'equal' }).play())).toEqual([-0.5, 3, 4]);
});

test('normalises over the clients that answered', () => {
  expect(stepOf(federation('fedavg').play((client) => client !== 2))).toEqual([0.25, 1.5, 7]);
});

test('over-commitment invites more than it counts, and promises the weight of a full quota', () => {
  const { sampler } = pipelineOf('fedavg', layout, { clientsPerRound: 50 });
  const from = { roster: rosterOf(range(80).fill(5)), overCommit: 1.1, random: new Random(1) };
  const [{ invitees, quota }] = sampler.draw(null, from).strata;
  expect([new Set(invitees.map(({ client }) => client)).size, quota]).toEqual([55, 50]);
  expect(invitees[0].weight).toBeCloseTo(1 / 50, 12);
});
