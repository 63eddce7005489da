import { Random, streamKey } from '@tabflock/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { total } from '../../stages/weighting.ts';
import { kernelLayout } from '../../testing/federation.ts';
import { pipelineOf, range, rosterOf } from '../../testing/helpers.ts';

const samplerOf = (clientsPerRound, options = {}) =>
  pipelineOf({ name: 'gluefl', ...options }, kernelLayout(1), { clientsPerRound }).sampler;
const drawOf = (sampler, state, roster, { round = 1, overCommit = 1 } = {}) =>
  sampler.draw(state, { roster, overCommit, random: new Random(streamKey(3, 'sampler', round)) });
const everybody = (draw) => draw.strata.map(({ invitees }) => invitees);

function* rounds(sampler, roster, count) {
  let state = sampler.initialState();
  for (let round = 1; round <= count; round++) {
    const draw = drawOf(sampler, state, roster, { round });
    const closed = draw.close(everybody(draw));
    state = closed.state;
    yield { round, invitees: everybody(draw).flat(), ...closed };
  }
}

test("a client's next turn comes as the paper says, and after N/K rounds on average", () => {
  const lastTurn = new Map();
  const gaps = [];
  for (const { round, invitees } of rounds(samplerOf(30), rosterOf(range(2800).fill(1)), 12_000)) {
    for (const { client } of invitees) {
      // Turns near the end are left out, since only their short gaps would be seen.
      if (lastTurn.get(client) <= 7000) gaps.push(round - lastTurn.get(client));
      lastTurn.set(client, round);
    }
  }
  [20.0, 15.0, 11.2, 8.5, 6.4, 4.8].forEach((expected, index) => {
    const found = (100 * gaps.filter((gap) => gap === index + 1).length) / gaps.length;
    expect(Math.abs(found - expected)).toBeLessThan(0.3);
  });
  expect(Math.abs(total(gaps) / gaps.length - 2800 / 30)).toBeLessThan(2);
});

test('the weighted sum is unbiased for unequal clients, and the group keeps its size', () => {
  const examples = range(30).map((client) => 1 + client * client);
  const deltaOf = (client) => (client % 3) - client / 10;
  const truth = total(examples.map((count, client) => count * deltaOf(client))) / total(examples);
  const meanOf = (options) => {
    const sizes = new Set();
    let sum = 0;
    const sampler = samplerOf(5, { groupSize: 8, fromGroup: 3, ...options });
    for (const { invitees, weights, state } of rounds(sampler, rosterOf(examples), 20_000)) {
      sum += total(weights.flat().map((weight, i) => weight * deltaOf(invitees[i].client)));
      sizes.add(new Set(state).size);
    }
    expect([...sizes]).toEqual([8]);
    return sum / 20_000;
  };
  expect(Math.abs(meanOf({}) - truth)).toBeLessThan(0.025);
  expect(Math.abs(meanOf({ unbiased: false }) - truth)).toBeGreaterThan(0.05);
});

test('weights follow the counts that answered, and the roster at the draw', () => {
  const roster = rosterOf(range(100).fill(7));
  const draw = drawOf(samplerOf(10), [], roster);
  const [members, outsiders] = everybody(draw);
  roster.remove(0);
  const near = (weight, count) => range(count).map(() => expect.closeTo(weight, 12));
  // (40/8)/100 and (60/2)/100, then (40/5)/100 and (60/1)/100.
  expect(everybody(draw).map((list) => list.map(({ weight }) => weight))).toEqual([
    near(0.05, 8),
    near(0.3, 2),
  ]);
  expect(draw.close([members.slice(3), outsiders.slice(1)]).weights).toEqual([near(0.08, 5), near(0.6, 1)]);
  expect(draw.close([[], outsiders]).weights).toEqual([[], near(0.3, 2)]);
  expect(draw.close([members, []]).weights).toEqual([near(0.05, 8), []]);
});

test('equal shares are 1/N, and the biased variant gives everybody 1/K', () => {
  const weightsOf = (options) => {
    const draw = drawOf(samplerOf(10, options), [], rosterOf(range(100).map((client) => client + 1)));
    return draw.close(everybody(draw)).weights.map(([weight]) => Number(weight.toFixed(9)));
  };
  expect(weightsOf({ weighting: 'equal' })).toEqual([0.05, 0.3]);
  expect(weightsOf({ weighting: 'equal', unbiased: false })).toEqual([0.1, 0.1]);
});

test('with no more clients than a round takes, everybody trains with its own share', () => {
  const [{ invitees, weights }] = rounds(samplerOf(10), rosterOf([10, 30, 60]), 1);
  const byClient = Object.fromEntries(invitees.map(({ client }, i) => [client, weights[0][i]]));
  expect(byClient).toEqual({ 0: 0.1, 1: 0.3, 2: 0.6 });
});

test.each([
  [0.1, 2800, [25, 14]],
  [1, 2800, [33, 6]],
  // The group shrinks to 32, which leaves only 8 outsiders.
  [0.1, 40, [31, 8]],
])('a share %f of 9 extras goes to the group of %i clients', (extrasToGroup, online, invited) => {
  const run = { clientsPerRound: 30, overCommit: 1.3 };
  const { sampler } = pipelineOf({ name: 'gluefl', extrasToGroup }, kernelLayout(1), run);
  const { strata } = drawOf(sampler, [], rosterOf(range(online).fill(1)), run);
  expect(strata.map(({ invitees }) => invitees.length)).toEqual(invited);
  expect(strata.map(({ quota }) => quota)).toEqual([24, 6]);
});

test('newcomers replace members that did not take part', () => {
  const group = range(40);
  const draw = drawOf(samplerOf(10), group, rosterOf(range(100).fill(1)));
  const [members, outsiders] = everybody(draw).map((list) => list.map(({ client }) => client));
  const { state, pictures } = draw.close(everybody(draw));
  const [drawn, resting, admitted, evicted] = pictures[0].groups.map(({ clients }) => clients);
  expect([new Set(drawn), new Set(admitted)]).toEqual([new Set(members), new Set(outsiders)]);
  expect([resting.length, evicted.length]).toEqual([30, 2]);
  expect(new Set(state)).toEqual(new Set([...group, ...outsiders].filter((c) => !evicted.includes(c))));
  expect(group).toEqual(range(40));
});

test('a draw among a million clients looks at few of them', () => {
  let reads = 0;
  const clients = new Proxy([], {
    get: (_, key) => (key === 'length' ? 1e6 : ++reads && Number(key)),
  });
  const roster = { clients, totalExamples: 1e6, has: () => true, examplesOf: () => 1 };
  expect([...rounds(samplerOf(10), roster, 1)][0].invitees).toHaveLength(10);
  expect(reads).toBeLessThan(200);
});

test('any roster fills the round with different online clients, whose weights sum to 1', () => {
  const online = fc.uniqueArray(fc.nat(59), { minLength: 1, maxLength: 60, size: 'max' });
  const overCommits = fc.constantFrom(1, 1.3, 10);
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 12 }), overCommits, fc.array(online), (k, overCommit, history) => {
      const sampler = samplerOf(k);
      let state = sampler.initialState();
      for (const present of history) {
        const roster = rosterOf([]);
        for (const client of present) roster.add(client, 3);
        const draw = drawOf(sampler, state, roster, { overCommit });
        const invited = everybody(draw).flatMap((list) => list.map(({ client }) => client));
        expect(present.filter((client) => invited.includes(client))).toHaveLength(invited.length);
        expect(draw.strata.some(({ invitees, quota }) => invitees.length > 0 && quota === 0)).toBe(false);
        const closed = draw.close(draw.strata.map(({ invitees, quota }) => invitees.slice(0, quota)));
        expect(closed.weights.flat()).toHaveLength(Math.min(k, present.length));
        expect(total(closed.weights.flat())).toBeCloseTo(1, 12);
        state = closed.state;
      }
    }),
  );
});
