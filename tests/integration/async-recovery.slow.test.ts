import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { asyncRun } from '../support/async-run.ts';
import { until } from '../support/coordinator.ts';
import { joinSession } from '../support/participants.ts';
import { restartableStripes } from '../support/stripes-coordinator.ts';

const { serveOn } = restartableStripes();
const METHODS = [
  'sparta',
  { name: 'cser', compression: 32 },
  'decentralized-adam',
  'fedbuff',
  'fedgkt',
  'fedsep',
];

test('every protocol outlasts a late joiner, a leaver, a kill and a pause, and exports its model', async () => {
  let coordinator = await serveOn('protocols');
  const runs = [];
  for (const method of METHODS)
    runs.push(
      await coordinator.startRun(asyncRun(method, { rounds: 1000, minClients: 2, intervalSeconds: 0.15 })),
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
