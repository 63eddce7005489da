import { ByteReader, ByteWriter, WireError, writePositions } from '@tabflock/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Federation, kernelLayout } from '../../testing/federation.ts';
import { pipelineOf, range, stepOf } from '../../testing/helpers.ts';
import { assignSegments } from './segments.ts';

test('segments slide by one a round, so each client sends all of them in turn', () => {
  const method = { name: 'qsfl', gate: 'none', segments: 3 };
  const federation = new Federation({ method, examples: range(5).fill(1) });
  const rounds = range(3).map(() => federation.play());
  expect(rounds.map(({ uploads }) => range(5).map((client) => uploads.get(client).assignment[0]))).toEqual([
    [0, 1, 2, 0, 1],
    [1, 2, 0, 1, 2],
    [2, 0, 1, 2, 0],
  ]);
  expect(rounds[0].pictures[0].groups.map(({ clients }) => clients)).toEqual([[0, 3], [1, 4], [2]]);
});

test('every segment gets a sender, with one move for each that had none', () => {
  const clientLists = fc.uniqueArray(fc.nat(200), { minLength: 1, maxLength: 30 });
  fc.assert(
    fc.property(clientLists, fc.nat(), fc.nat(99), (clients, pick, t) => {
      const count = 1 + (pick % clients.length);
      const natural = clients.map((client) => (client + t) % count);
      const segments = assignSegments(clients, count, t);
      expect(new Set(segments)).toEqual(new Set(range(count)));
      expect(segments.filter((segment, i) => segment !== natural[i])).toHaveLength(
        count - new Set(natural).size,
      );
    }),
  );
});

// Five weights in two segments, [0, 2) and [2, 5). Clients 0 and 2 send the first, and client 1 the second.
const small = (options) =>
  new Federation({
    method: { name: 'qsfl', gate: 'none', segments: 2, density: 0.7, ...options },
    layout: kernelLayout(5),
    examples: [1, 10, 100],
    delta: (client) =>
      [
        [8, 2, 9, 9, 9],
        [9, 9, 3, 1, -5],
        [2, -6, 9, 9, 9],
      ][client],
  });

test('copies of a segment are averaged without weights', () => {
  expect(stepOf(small().play())).toEqual([4, -3, 3, 0, -5]);
});

test('a segment that does not arrive keeps its values', () => {
  for (const send of ['deltas', 'weights']) {
    expect(stepOf(small({ send }).play((client) => client !== 1)).slice(2)).toEqual([0, 0, 0]);
  }
});

test('sent as weights, what is left out counts as zero', () => {
  const { before: w, after } = small({ send: 'weights' }).play();
  const expected = [(w[0] + 8) / 2, (w[1] - 6) / 2, w[2] + 3, 0, w[4] - 5];
  expect([...after]).toEqual(expected.map((value) => expect.closeTo(value, 5)));
});

test.each(['deltas', 'weights'])(
  'with α = 1, NS = 1 and p = 1, sending %s is equal-weight FedAvg',
  (send) => {
    const [qsfl, fedavg] = [
      { name: 'qsfl', acceptShare: 1, segments: 1, density: 1, send },
      { name: 'fedavg', weighting: 'equal' },
    ].map((method) => {
      const federation = new Federation({ method, examples: range(25).map((client) => client + 1) });
      return range(5).map(() => federation.play())[4].after;
    });
    expect(Math.max(...qsfl.map((weight, i) => Math.abs(weight - fedavg[i])))).toBeLessThan(1e-6);
  },
);

test('the rejected upload nothing, and the accepted (d/NS)·(32p + 1)/8 bytes and a header', () => {
  const federation = new Federation({
    method: 'qsfl',
    layout: kernelLayout(110_526),
    examples: range(10).fill(20),
    loss: (client) => client,
  });
  const { uploads, trained } = federation.play();
  expect([trained, [...uploads.keys()].sort()]).toEqual([10, [3, 4, 5, 6, 7, 8, 9]]);
  for (const { bytes } of uploads.values()) {
    expect(bytes.length).toBeLessThanOrEqual(((110_526 / 6) * (32 * 0.4 + 1)) / 8 + 20);
  }
});

test('there are no more segments than clients, or than weights', () => {
  const assign = (size, clients) =>
    pipelineOf('qsfl', kernelLayout(size)).upload.assign(1, clients).join(' ');
  expect(assign(100, [4, 6])).toBe('0,2 1,2');
  expect(assign(2, [0, 1, 2])).toBe('0,2 1,2 0,2');
});

test.each([
  [[0, 2], [0, 1], /segment 0 of 2, not 1 of 2/],
  [[1, 3], [0, 1], /segment 1 of 3, not 1 of 2/],
  [[1, 2], [0, 1, 2], /3 positions where 2/],
  [[1, 2], [0, 5], /past the end/],
])('segment %j with positions %j is refused', ([segment, count], positions, message) => {
  const round = pipelineOf('qsfl', kernelLayout(10)).upload.open(null, {
    round: 1,
    start: new Float32Array(10),
  });
  const out = new ByteWriter().varint(segment).varint(count);
  writePositions(out, Uint32Array.from(positions), 5);
  const bytes = out.floats(Float32Array.from(positions)).finish();
  const decode = () => round.decode(new ByteReader(bytes), { client: 0, assignment: [1, 2] });
  expect(decode).toThrow(WireError);
  expect(decode).toThrow(message);
});
