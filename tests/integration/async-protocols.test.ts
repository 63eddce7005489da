import { parseRunConfig, startFrame } from '@tabflock/core';
import { readSource } from '@tabflock/data';
import { withMethodDefaults } from '@tabflock/methods';
import { simulate } from '@tabflock/simulator';
import { expect, test } from 'vitest';
import { asyncRun } from '../support/async-run.ts';
import { until } from '../support/coordinator.ts';
import { joinScripted, joinSession } from '../support/participants.ts';
import { expectRefusal, isFinished, serveStripes } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { stripes } = coordinator;

test.each(['sparta', 'decentralized-adam'])('%s ends with the model of its simulation', async (method) => {
  const run = await coordinator.startRun(asyncRun(method));
  for (let i = 0; i < 3; i++) {
    joinSession(coordinator.origin, run);
    await coordinator.untilRun(run.id, ({ online }) => online > i);
  }
  const config = parseRunConfig(
    withMethodDefaults(asyncRun(method, { data: { source: stripes, clients: 3 } })),
  );
  const [live, simulated] = [
    await coordinator.untilRun(run.id, isFinished),
    await simulate(config, { threads: 1 }),
  ];
  expect(live.modelHash).toBe(simulated.modelHash);
  expect(live.rounds[1].drift).toBe(simulated.rounds[1].drift);
  // A browser's headers, which the simulator counts, are longer than Node's.
  const simulatedUp = simulated.rounds.reduce((sum, { bytesUp }) => sum + bytesUp, 0);
  expect(Math.abs(live.bytesUp / simulatedUp - 1)).toBeLessThan(0.08);
});

test('a client that has not agreed to share features sends none', async () => {
  const run = await coordinator.startRun(asyncRun('fedgkt', { minClients: 1 }));
  const session = joinSession(coordinator.origin, run, { data: (await readSource(stripes)).train });
  await until('it to refuse', () => JSON.stringify(session.view).includes('--share-features'));
  expect(await coordinator.run(run.id)).toMatchObject({ round: 0, online: 0 });
});

test('bad messages are refused with their cause', async () => {
  const run = await coordinator.startRun(asyncRun('sparta', { minClients: 1 }));
  const client = await joinScripted(coordinator.origin, run);
  const post = (number, bytes) => client.request(`exchange?visit=1&number=${number}`, bytes);
  const greeting = startFrame('letter').varint(0).finish();
  await expectRefusal(post(1, greeting), 409, 'visit is over');
  await expectRefusal(post(0, new Uint8Array(5000)), 413, 'limit');
  expect((await post(0, greeting)).status).toBe(200);
  await expectRefusal(post(1, startFrame('letter').varint(900).finish()), 400, 'exchange 900');
  await expectRefusal(client.upload({ round: 1, attempt: 1 }), 409, 'no round is open');
  expect((await coordinator.run(run.id)).modelHash).toBe(run.modelHash);

  const ofRounds = await joinScripted(coordinator.origin, await coordinator.startRun(asyncRun('fedavg')));
  await expectRefusal(ofRounds.request('exchange?visit=1&number=0', greeting), 409, 'takes no messages');
});
