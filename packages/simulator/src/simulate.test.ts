import { describe, expect, test } from 'vitest';
import { roundSimulations } from '../../../tests/support/simulations.ts';

const { run } = roundSimulations();

describe.each(['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'fedmrns'])('%s', (method) => {
  test('learns with 3 clients', async () => {
    const result = await run({ method, data: { clients: 3 }, rounds: 4, evaluateEvery: 4 });
    // Guessing scores 0.25.
    expect(result.rounds.at(-1).accuracy).toBeGreaterThan(0.9);
  });
});

// Between them, these have every kind of client state: a kept model, a wait for a verdict and random masks.
test.each(['gluefl', 'qsfl', 'fedmrn'])('%s gives the same result on 1 and 2 threads', async (method) => {
  const keys = { method, data: { partition: 'dirichlet' }, clientsPerRound: 3, overCommit: 1.5 };
  expect(await run(keys, 2)).toEqual(await run(keys, 1));
});

test('a seed gives the same model twice, and another seed does not', async () => {
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map((seed) => run({ seed, model: 'cnn-bn', rounds: 1 })),
  );
  expect(again.modelHash).toBe(first.modelHash);
  expect(other.modelHash).not.toBe(first.modelHash);
});

test.each([
  [1, 2],
  [2, 4],
])('an overCommit of %d pays for %d transfers each way, and counts 2', async (overCommit, invited) => {
  // Equal shards, so that those called off have sent everything by then.
  const { rounds, parameters } = await run({
    data: { clients: 4 },
    clientsPerRound: 2,
    overCommit,
    evaluateEvery: 2,
  });
  expect(rounds.map(({ accuracy }) => accuracy !== null)).toEqual([false, true, true]);
  for (const round of rounds) {
    expect(round).toMatchObject({ invited, uploads: 2 });
    for (const bytes of [round.bytesUp, round.bytesDown]) {
      expect(bytes).toBeGreaterThan(invited * parameters * 4);
      expect(bytes).toBeLessThan(invited * (parameters * 4 + 3000));
    }
  }
});

test.each([
  [{ clientsPerRound: 7 }, 'waits for 7 clients, but data.clients is 6'],
  [{ deadlineSeconds: 0.001, clientsPerRound: 1 }, 'longer than deadlineSeconds'],
  [{ local: { learningRate: 1e30 }, clientsPerRound: 1 }, /learning ?rate/i],
])('%j fails with its cause', async (keys, message) => {
  await expect(run(keys)).rejects.toThrow(message);
});
