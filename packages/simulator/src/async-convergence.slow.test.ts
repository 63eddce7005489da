import { describe, expect, test } from 'vitest';
import { ASYNC_METHODS, asyncSimulations } from '../../../tests/support/simulations.ts';

const { run } = asyncSimulations();

describe.each(ASYNC_METHODS)('%j', (method) => {
  const local = { steps: 20, batchSize: 8 };

  test('learns while clients come and go', async () => {
    const devices = [{ profile: 'lan', examplesPerSecond: 100, availability: 0.7, onlineSeconds: 5 }];
    const { rounds } = await run({ method, local, devices, minClients: 1, rounds: 12 });
    expect(rounds[11].accuracy).toBeGreaterThan(0.9);
  });
});

test.each(['sparta', 'cser', 'decentralized-adam', 'fedbuff'])(
  '%s trains a model with running statistics',
  async (name) => {
    const method = { name, ...(name === 'cser' && { compression: 16 }) };
    const { rounds } = await run({ method, model: 'cnn-bn', local: { steps: 10, batchSize: 8 } });
    expect(rounds[5].accuracy).toBeGreaterThan(0.9);
  },
);
