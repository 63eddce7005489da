import { describe, expect, test } from 'vitest';
import { ASYNC_METHODS, asyncSimulations } from '../../../tests/support/simulations.ts';
import {
  allReduceSeconds,
  gossipSeconds,
} from '../../methods/src/algorithms/decentralized-adam/runtime-model.ts';
import { setsAt } from '../../methods/src/algorithms/decentralized-adam/topologies.ts';
import { devicesOf } from './devices/index.ts';
import { simulate } from './index.ts';

const { configOf, run } = asyncSimulations();

describe.each(ASYNC_METHODS)('%j', (method) => {
  const local = { steps: 20, batchSize: 8 };

  test('learns, and gives the same result twice', async () => {
    const [first, again] = [await run({ method, local }), await run({ method, local })];
    expect(first.rounds[5].accuracy).toBeGreaterThan(0.9);
    expect(again).toEqual(first);
  });
});

test.each([
  ['all-reduce', 0, 1],
  ['all-reduce', 0.5, 10],
  ['ring', 0, 1],
  ['ring', 0, 10],
  ['ring', 0.5, 1],
])(
  'the clock agrees with the runtime model: %s, a spread of %d, %d ms away',
  async (topology, spread, latencyMs) => {
    const devices = [
      { profile: 'lan', downMbps: 1e6, upMbps: 1e6, examplesPerSecond: 1000, spread, latencyMs },
    ];
    const config = configOf({
      method: { name: 'decentralized-adam', topology },
      local: { steps: 20, batchSize: 8 },
      devices,
    });
    const { rounds } = await simulate(config, { threads: 1 });
    const speeds = (await devicesOf(config)).map((device) => device.next().value.speeds.examplesPerSecond);
    const runtime = {
      buckets: 1,
      forward: (client) => 8 / speeds[client] / 3,
      update: 0,
      exchange: (2 * latencyMs) / 1000,
    };
    const predicted = (steps) =>
      topology === 'ring'
        ? gossipSeconds(runtime, (step) => setsAt(step, 4, { topology }), steps)
        : allReduceSeconds(runtime, 4, steps);
    const simulated = rounds.slice(1, 5).reduce((sum, { seconds }) => sum + seconds, 0);
    expect(Math.abs(simulated / (predicted(100) - predicted(20)) - 1)).toBeLessThan(0.01);
  },
);
