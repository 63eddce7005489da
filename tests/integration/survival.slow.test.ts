import { setTimeout as sleep } from 'node:timers/promises';
import { newSecret } from '@tabflock/client';
import { expect, test } from 'vitest';
import {
  beforeTraining,
  denseUpload,
  joinScripted,
  joinSession,
  joinSessions,
  SMALL_CHANGE,
} from '../support/participants.ts';
import { isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes('--heartbeat-seconds', '1', '--grace-seconds', '30');
const { origin, startRun, untilRun, clients } = coordinator;

test('a client that uploads and leaves neither closes the round nor takes the place of one that works on', async () => {
  const run = await startRun(stripesRun(2, { rounds: 1 }));
  const [hasty, slow] = [await joinScripted(origin, run), await joinScripted(origin, run)];
  const before = await slow.weights();
  const ticket = await hasty.next('invite');
  await hasty.upload(ticket, denseUpload(run, 1, SMALL_CHANGE));
  hasty.socket.emit('leave');
  await untilRun(run.id, ({ online }) => online === 1);
  expect(await clients(run.id)).toMatchObject([{ state: 'left' }, { state: 'training' }]);
  expect((await slow.upload(ticket, denseUpload(run, 1, 3 * SMALL_CHANGE))).status).toBe(204);
  await untilRun(run.id, isFinished);
  expect((await slow.weights())[0]).toBeCloseTo(before[0] + 2 * SMALL_CHANGE, 6);
});

test('training that blocks its client for longer than the heartbeat is accepted', async () => {
  const run = await startRun(stripesRun(1, { rounds: 1 }));
  let trainings = 0;
  const phases = new Set();
  const block = () => trainings++ === 0 && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2600);
  await joinSession(origin, run, { ...beforeTraining(block), onChange: ({ phase }) => phases.add(phase) })
    .done;
  expect(phases).toContain('reconnecting');
  expect([trainings, (await coordinator.run(run.id)).rounds[0].uploads]).toEqual([1, 1]);
});

test('when everybody has left the run waits, and then goes on', async () => {
  const run = await startRun(stripesRun(2, { rounds: 4, intervalSeconds: 0.3 }));
  const sessions = joinSessions(origin, run, 2);
  await untilRun(run.id, ({ round }) => round >= 1);
  for (const session of sessions) session.leave();
  await untilRun(run.id, ({ online }) => online === 0);
  await sleep(500);
  expect(await coordinator.run(run.id)).toMatchObject({ status: 'running', online: 0 });
  joinSessions(origin, run, 2);
  expect((await untilRun(run.id, isFinished)).rounds).toHaveLength(4);
});

test('with half the clients vanishing from every round, the model still converges', async () => {
  const run = await startRun(stripesRun(4, { rounds: 8, local: { epochs: 3 } }));
  // A client vanishes as it begins to train in every second round, and comes back for the next.
  const attend = (secret) => {
    const session = joinSession(origin, run, {
      secret,
      onChange({ phase, round, client }) {
        if (phase !== 'training' || (round + client) % 2 === 0) return;
        session.leave();
        void untilRun(run.id, (detail) => detail.round >= round).then(() => round < 8 && attend(secret));
      },
    });
  };
  for (let client = 0; client < 4; client++) attend(newSecret());
  const { rounds, accuracy } = await untilRun(run.id, isFinished);
  expect(rounds.map(({ invited, uploads }) => [invited, uploads])).toEqual(Array(8).fill([4, 2]));
  expect(accuracy).toBeGreaterThan(0.95);
});

test('a model that a client has stored wrongly is fetched afresh', async () => {
  const run = await startRun(stripesRun(1, { method: 'gluefl', rounds: 2 }));
  const model = { version: 0, weights: new Float32Array(run.parameters).fill(1) };
  const store = { load: async () => ({ model }), save: async () => {} };
  await Promise.all([joinSession(origin, run, { store }).done, untilRun(run.id, isFinished)]);
  const clean = await startRun(stripesRun(1, { method: 'gluefl', rounds: 2 }));
  await joinSession(origin, clean).done;
  expect((await coordinator.run(run.id)).modelHash).toBe((await coordinator.run(clean.id)).modelHash);
});
