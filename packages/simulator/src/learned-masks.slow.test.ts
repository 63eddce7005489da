import { parseRunConfig } from '@tabflock/core';
import { expect, test } from 'vitest';
import { simulate } from './simulate.ts';

/** The runs share their seed, and so their clients, batches and noise. Only the local rule differs. */
async function scoresWith(localRule) {
  const config = parseRunConfig({
    data: { source: 'mnist', partition: 'dirichlet', alpha: 0.3, clients: 200 },
    // A scale close to the update's size, as in the paper. The gap is smaller at the default reach.
    method: { name: 'fedmrn', localRule, reach: 4 },
    rounds: 16,
    clientsPerRound: 5,
    local: { learningRate: 0.3 },
    evaluateEvery: 16,
  });
  return (await simulate(config, { threads: 1 })).rounds.at(-1);
}

test('on non-IID data, masks learned in training beat masks drawn after it', async () => {
  const [learned, drawnAfter] = await Promise.all([scoresWith('noise-mask'), scoresWith('plain')]);
  // Both must learn, or the comparison would only show that one of them diverged.
  expect(Math.min(learned.accuracy, drawnAfter.accuracy)).toBeGreaterThan(0.6);
  // Test loss is compared, because so early in a run accuracy swings with the last round's clients.
  expect(learned.loss).toBeLessThan(0.85 * drawnAfter.loss);
});
