import { ByteReader, bitsOf, WireError } from '@tabflock/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Federation, kernelLayout } from '../../testing/federation.ts';
import { pipelineOf, range } from '../../testing/helpers.ts';

const { download } = pipelineOf('gluefl', kernelLayout(8));

test('a patch holds what changed since the version held, the sign of a zero included', () => {
  const versions = [
    [1, 2, 3, 4, 5, 6, 7, -0],
    [9, 2, 3, 4, 5, 6, 7, -0],
    [9, 2, 8, 4, 5, 6, 7, 0],
  ].map((values) => Float32Array.from(values));
  let state = download.initialState();
  for (const version of [1, 2]) {
    state = download.record(state, { before: versions[version - 1], after: versions[version], version });
  }
  [3, 2, 0].forEach((count, held) => {
    const patch = download.patch(state, { weights: versions[2], version: 2, held });
    expect(patch[0]).toBe(count);
    expect([...download.apply(versions[held], new ByteReader(patch))]).toEqual([...versions[2]]);
  });
  expect(versions[0][0]).toBe(1);
});

test('a snapshot is sent where a patch would be no smaller', () => {
  const weights = Float32Array.of(1, 1, 1, 1, 1, 1, 1, 0);
  const state = download.record(download.initialState(), {
    before: new Float32Array(8),
    after: weights,
    version: 1,
  });
  expect(download.patch(state, { weights, version: 1, held: 0 })).toBeNull();
});

test("after any missed rounds, a client's model is the coordinator's bit for bit", () => {
  const cohorts = fc.array(fc.subarray(range(5), { minLength: 1 }), { minLength: 12, maxLength: 25 });
  fc.assert(
    fc.property(cohorts, (history) => {
      const federation = new Federation({ method: 'gluefl', examples: [5, 9, 2, 7, 4] });
      const lastSeen = new Map();
      for (const present of history) {
        federation.setOnline((client) => present.includes(client));
        const { round, downloads, before } = federation.play();
        expect(downloads.size).toBeGreaterThan(0);
        for (const [client, { weights, bytes }] of downloads) {
          expect(bitsOf(weights).join()).toBe(bitsOf(before).join());
          // 220 values and two sets of positions, against 4,080 bytes for the model.
          if (lastSeen.get(client) === round - 1) expect(bytes).toBeLessThan(1120);
          lastSeen.set(client, round);
        }
      }
    }),
    { numRuns: 20 },
  );
});

test('a garbled patch is refused, or gives a finite model of the right size', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40, max: 9 }), (bytes) => {
      let weights = new Float32Array(8);
      try {
        weights = download.apply(weights, new ByteReader(bytes));
      } catch (error) {
        expect(error).toBeInstanceOf(WireError);
      }
      expect(weights.filter(Number.isFinite)).toHaveLength(8);
    }),
  );
});
