import { parseRunConfig, startFrame } from '@tabflock/core';
import { readSource } from '@tabflock/data';
import { withMethodDefaults } from '@tabflock/methods';
import { simulate } from '@tabflock/simulator';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { until } from '../support/coordinator.ts';
import { joinScripted, joinSession } from '../support/participants.ts';
import { expectRefusal, isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { stripes, serveOn } = restartableStripes();
const METHODS = [
  'sparta',
  { name: 'cser', compression: 32 },
  'decentralized-adam',
  'fedbuff',
  'fedgkt',
  'fedsep',
];
const runOf = (method, keys) =>
  stripesRun(3, { method, model: 'table-mlp', local: { steps: 10, batchSize: 8 }, ...keys });

test('every protocol outlasts a late joiner, a leaver, a kill and a pause, and exports its model', async () => {
  let coordinator = await serveOn('protocols');
  const runs = [];
  for (const method of METHODS)
    runs.push(
      await coordinator.startRun(runOf(method, { rounds: 1000, minClients: 2, intervalSeconds: 0.15 })),
    );
  const join = () => runs.map((run) => joinSession(coordinator.origin, run, { shareFeatures: true }));
  const details = () => Promise.all(runs.map(({ id }) => coordinator.run(id)));
  const untilLater = async (rounds) =>
    Promise.all(
      (await details()).map((run) =>
        coordinator.untilRun(run.id, ({ round }) => round >= run.round + rounds),
      ),
    );
  const order = async (action) =>
    Promise.all(runs.map(({ id }) => coordinator.api('POST', `/api/runs/${id}/${action}`)));

  const [leavers] = [join(), join()];
  await untilLater(2);
  join();
  for (const { id } of runs)
    await until('the late joiner to count', async () => (await coordinator.clients(id))[2]?.uploads > 0);
  for (const session of leavers) session.leave();
  const before = await untilLater(2);

  await coordinator.stop('SIGKILL');
  coordinator = await serveOn('protocols', [], coordinator);
  await untilLater(3);
  await order('pause');
  await order('start');
  for (const [i, run] of (await untilLater(3)).entries()) {
    expect(run.rounds.map(({ round }) => round)).toEqual(run.rounds.map((_, place) => place + 1));
    expect(run.rounds[0]).toEqual(before[i].rounds[0]);
    await coordinator.untilRun(run.id, ({ accuracy }) => accuracy > 0.9);
    const zip = await (await coordinator.request('GET', `/api/runs/${run.id}/export`)).arrayBuffer();
    expect(Object.keys(unzipSync(new Uint8Array(zip)))).toContain('model.json');
  }
}, 180_000);

test.each(['sparta', 'decentralized-adam'])('%s ends with the model of its simulation', async (method) => {
  const coordinator = await serveOn(method);
  const run = await coordinator.startRun(runOf(method));
  for (let i = 0; i < 3; i++) {
    joinSession(coordinator.origin, run);
    await coordinator.untilRun(run.id, ({ online }) => online > i);
  }
  const config = parseRunConfig(withMethodDefaults(runOf(method, { data: { source: stripes, clients: 3 } })));
  const [live, simulated] = [
    await coordinator.untilRun(run.id, isFinished),
    await simulate(config, { threads: 1 }),
  ];
  expect(live.modelHash).toBe(simulated.modelHash);
  expect(live.rounds[1].drift).toBe(simulated.rounds[1].drift);
  expect(live.bytesUp).toBeGreaterThan(simulated.rounds.reduce((sum, { bytesUp }) => sum + bytesUp, 0));
});

test('a client that has not agreed to share features sends none', async () => {
  const coordinator = await serveOn('consent');
  const run = await coordinator.startRun(runOf('fedgkt', { minClients: 1 }));
  const session = joinSession(coordinator.origin, run, { data: (await readSource(stripes)).train });
  await until('it to refuse', () => JSON.stringify(session.view).includes('--share-features'));
  expect(await coordinator.run(run.id)).toMatchObject({ round: 0, online: 0 });
});

test('bad letters are refused with their cause', async () => {
  const coordinator = await serveOn('letters');
  const run = await coordinator.startRun(runOf('sparta', { minClients: 1 }));
  const client = await joinScripted(coordinator.origin, run);
  const post = (number, bytes) => client.request(`exchange?visit=1&number=${number}`, bytes);
  const greeting = startFrame('letter').varint(0).finish();
  await expectRefusal(post(1, greeting), 409, 'visit is over');
  await expectRefusal(post(0, new Uint8Array(5000)), 413, 'limit');
  expect((await post(0, greeting)).status).toBe(200);
  await expectRefusal(post(1, startFrame('letter').varint(900).finish()), 400, 'exchange 900');
  await expectRefusal(client.upload({ round: 1, attempt: 1 }), 409, '');
  expect((await coordinator.run(run.id)).modelHash).toBe(run.modelHash);

  const ofRounds = await joinScripted(coordinator.origin, await coordinator.startRun(runOf('fedavg')));
  await expectRefusal(ofRounds.request('exchange?visit=1&number=0', greeting), 409, '');
});
