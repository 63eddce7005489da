import { expect, onTestFinished, test } from 'vitest';
import { badLink } from '../support/bad-link.ts';
import { joinSession } from '../support/participants.ts';
import { serveStripes } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes('--heartbeat-seconds', '1', '--grace-seconds', '30');
const { origin, startRun, untilRun } = coordinator;

test('a 40 MB model crosses a slow link that keeps breaking, and little is sent twice', async () => {
  const schema = { kind: 'images', width: 224, height: 224, channels: 1, classes: ['a', 'b'] };
  const run = await startRun({
    data: { schema },
    model: 'mlp',
    rounds: 1,
    clientsPerRound: 1,
    deadlineSeconds: 600,
  });
  expect(4 * run.parameters).toBeGreaterThan(40e6);
  const link = await badLink(origin, { bytesPerSecond: 25e6, breakEvery: 9e6 });
  onTestFinished(link.close);
  const data = {
    ...schema,
    shape: [224, 224, 1],
    features: new Uint8Array(2 * 224 * 224).fill(9),
    labels: Int32Array.of(0, 1),
  };
  joinSession(link.origin, run, { data });
  const { modelHash, rounds } = await untilRun(run.id, ({ round }) => round === 1);
  expect([rounds[0].uploads, modelHash === run.modelHash]).toEqual([1, false]);
  expect(link.carried.breaks).toBeGreaterThanOrEqual(8);
  expect(link.carried.bytes).toBeLessThan(1.3 * 8 * run.parameters);
});
