import { expect, test } from 'vitest';
import { roundSimulations } from '../../../tests/support/simulations.ts';
import { DownloadLog } from './download-log.ts';

const { run } = roundSimulations();

test('staleness counts from the last download that arrived, and rounds past the end are left out', () => {
  const log = new DownloadLog();
  log.begin(7, 1, 1000);
  log.complete(7, 1);
  log.begin(7, 2, 10);
  log.begin(7, 4, 30);
  log.complete(7, 4);
  log.begin(7, 5, 12);
  log.forgetModelsAfter(2);
  log.begin(7, 3, 1000);
  log.begin(7, 6, 1000);
  expect(log.totals(5)).toEqual([
    { rounds: null, downloads: 2, bytes: 2000 },
    { rounds: 1, downloads: 2, bytes: 22 },
    { rounds: 3, downloads: 1, bytes: 30 },
  ]);
});

test('a download grows with staleness under GlueFL, and is always the whole model under FedAvg', async () => {
  const sizes = async (method) => {
    const { staleness, parameters } = await run({ method, clientsPerRound: 2, rounds: 8, evaluateEvery: 8 });
    expect(staleness.reduce((sum, { downloads }) => sum + downloads, 0)).toBe(16);
    return staleness.slice(1).map(({ downloads, bytes }) => bytes / downloads / (4 * parameters));
  };
  const [dense, glued] = [await sizes('fedavg'), await sizes('gluefl')];
  expect(dense.length).toBeGreaterThan(1);
  for (const size of dense) expect(size).toBeCloseTo(1, 1);
  expect(glued[0]).toBeLessThan(0.5);
  expect(glued.at(-1)).toBeGreaterThan(glued[0]);
});
