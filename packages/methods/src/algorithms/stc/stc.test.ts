import { Random } from '@tabflock/core';
import { expect, test } from 'vitest';
import { Federation } from '../../testing/federation.ts';
import { range, recipeOf } from '../../testing/helpers.ts';
import { stepsFor } from '../../testing/one-client.ts';

test('the coordinator keeps what its step leaves out', () => {
  const method = { name: 'stc', upload: 'dense', density: 0.5 };
  const deltas = [
    [3, -2, 1, 0],
    [0, 0, 1, 4],
  ];
  expect(stepsFor(method, deltas)).toEqual([
    [2.5, -2.5, 0, 0],
    [0, 0, 3, 3],
  ]);
  expect(stepsFor({ ...method, residualKept: 0 }, deltas)[1]).toEqual([0, 0, 2.5, 2.5]);
  expect(stepsFor({ ...method, values: 'float' }, deltas)).toEqual([
    [3, -2, 0, 0],
    [0, 0, 2, 4],
  ]);
});

test.each(['stc', { name: 'lean', serverStep: 'low-rank' }])(
  'under %j a client holds the exact model, after any absence',
  (method) => {
    const federation = new Federation({ method, examples: range(30).fill(5), run: { clientsPerRound: 3 } });
    const random = new Random(3);
    const sizes = [];
    for (const round of range(150)) {
      // The last client turns up once, when replaying would cost more than a snapshot.
      const online = new Set(round === 149 ? [29] : random.sample(range(29), 4));
      federation.setOnline((client) => online.has(client));
      const { before, downloads } = federation.play();
      for (const { weights } of downloads.values())
        expect(weights.every((weight, i) => Object.is(weight, before[i]))).toBe(true);
      sizes.push(Math.max(...[...downloads.values()].map(({ bytes }) => bytes)));
    }
    const snapshot = 4 * federation.layout.size;
    // The first model comes from the seed, so only the 20 running statistics travel.
    expect(sizes[0]).toBeLessThan(100);
    expect(sizes.at(-1)).toBeGreaterThan(snapshot);
    expect(Math.max(...sizes)).toBeLessThan(snapshot + 20);
  },
);

test('replay is refused without coded steps', () => {
  expect(() => recipeOf({ name: 'fedavg', download: 'replay' })).toThrow('the add server step makes none');
});
