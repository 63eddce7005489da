import { describe, expect, test } from 'vitest';
import { roundSimulations } from '../../../tests/support/simulations.ts';

const { run } = roundSimulations();

describe.each(['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'fedmrns'])('%s', (method) => {
  test.each([1, 2, 200])('learns with %d clients', async (clients) => {
    const rounds = clients === 200 ? 15 : 4;
    const result = await run({ method, data: { clients }, rounds, evaluateEvery: rounds });
    // Guessing scores 0.25.
    expect(result.rounds.at(-1).accuracy).toBeGreaterThan(0.9);
  });
});
