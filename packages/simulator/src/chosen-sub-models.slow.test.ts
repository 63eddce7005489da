import { parseRunConfig } from '@tabflock/core';
import { expect, test } from 'vitest';
import { simulate } from './index.ts';

test('sub-models that clients choose do not drive the whole model astray', async () => {
  const keys = {
    data: { source: 'mnist' },
    method: 'fedsep-sub',
    rounds: 10,
    clientsPerRound: 4,
    evaluateEvery: 10,
  };
  expect((await simulate(parseRunConfig(keys), { threads: 1 })).rounds[9].accuracy).toBeGreaterThan(0.8);
});
