import { expect, test } from 'vitest';
import {
  denseUpload,
  joinScripted,
  joinSession,
  joinSessions,
  SMALL_CHANGE,
} from '../support/participants.ts';
import { isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { origin, api, startRun, untilRun } = coordinator;

async function joinInOrder(run, count) {
  const clients = [];
  while (clients.length < count) clients.push(await joinScripted(origin, run));
  return clients;
}

test('a run is created, started, paused, started again and stopped', async () => {
  const run = await api('POST', '/api/runs', stripesRun(1));
  const act = async (action) => (await api('POST', `/api/runs/${run.id}/${action}`)).status;
  const client = await joinScripted(origin, run);
  await untilRun(run.id, ({ online }) => online === 1);
  expect((await coordinator.clients(run.id))[0].state).toBe('idle');

  expect(await act('start')).toBe('running');
  const first = await client.next('invite');
  expect(await act('pause')).toBe('paused');
  expect(await client.next('cancel')).toEqual({ round: 1, attempt: 1 });
  expect((await client.upload(first)).status).toBe(409);

  expect(await act('start')).toBe('running');
  expect((await client.upload(await client.next('invite'))).status).toBe(204);
  const second = await client.next('invite');
  expect([await act('stop'), await act('stop')]).toEqual(['stopped', 'stopped']);
  expect((await client.upload(second)).status).toBe(409);
  await expect(act('start')).rejects.toThrow(/409.*has stopped/);
  await expect(joinScripted(origin, run)).rejects.toThrow('has stopped');
  expect((await coordinator.run(run.id)).rounds).toMatchObject([{ round: 1, accuracy: expect.any(Number) }]);
});

test('runs go on side by side, and one that waits holds up no other', async () => {
  const waiting = await startRun(stripesRun(1));
  await (await joinScripted(origin, waiting)).next('invite');
  const runs = await Promise.all([1, 1, 2].map((seed) => startRun(stripesRun(2, { seed }))));
  for (const run of runs) joinSessions(origin, run, 2);
  const [first, twin, other] = await Promise.all(runs.map(({ id }) => untilRun(id, isFinished)));
  expect(twin.modelHash).toBe(first.modelHash);
  expect(other.modelHash).not.toBe(first.modelHash);
  expect(await coordinator.run(waiting.id)).toMatchObject({ status: 'running', round: 0 });
});

test('at its deadline a round closes with those who answered', async () => {
  const run = await startRun(stripesRun(2, { rounds: 1, deadlineSeconds: 0.3 }));
  const silent = await joinScripted(origin, run);
  joinSession(origin, run);
  expect((await untilRun(run.id, isFinished)).rounds).toMatchObject([{ invited: 2, uploads: 1 }]);
  expect(await silent.next('cancel')).toMatchObject({ round: 1 });
});

test('an upload that a pause has overtaken is not held against its sender', async () => {
  const run = await startRun(stripesRun(1));
  const client = await joinScripted(origin, run);
  const invite = await client.next('invite');
  await coordinator.api('POST', `/api/runs/${run.id}/pause`);
  expect((await client.upload(invite)).status).toBe(409);
  expect(await coordinator.clients(run.id)).toMatchObject([{ refusals: 0, problem: null }]);
});

test('a round short of its quorum changes nothing, and is tried again', async () => {
  const run = await startRun(stripesRun(2, { rounds: 1, quorum: 1 }));
  const [willing, unwilling] = await joinInOrder(run, 2);
  const before = await willing.weights();
  await willing.upload(await willing.next('invite'), denseUpload(run, 1, 100));
  unwilling.socket.emit('decline', { ...(await unwilling.next('invite')), reason: 'out of memory' });
  const missed = await untilRun(run.id, ({ problem }) => problem);
  expect(missed).toMatchObject({
    round: 0,
    modelHash: run.modelHash,
    problem: expect.stringContaining('1 of the 2 uploads'),
  });
  expect((await coordinator.clients(run.id))[1].problem).toBe('out of memory');

  for (const client of [willing, unwilling]) await client.upload(await client.next('invite'));
  expect((await untilRun(run.id, isFinished)).problem).toBeNull();
  expect((await willing.weights())[0]).toBeCloseTo(before[0] + SMALL_CHANGE, 6);
});

test('over-commitment counts the first answers and calls off the rest', async () => {
  const run = await startRun(
    stripesRun(3, { rounds: 1, clientsPerRound: 2, minClients: 3, overCommit: 1.5 }),
  );
  const [slow, ...quick] = await joinInOrder(run, 3);
  for (const client of quick) await client.upload(await client.next('invite'));
  await slow.next('cancel');
  expect((await slow.upload(await slow.next('invite'))).status).toBe(409);
  expect((await untilRun(run.id, isFinished)).rounds).toMatchObject([{ invited: 3, uploads: 2 }]);
  expect((await coordinator.clients(run.id)).map(({ uploads }) => uploads)).toEqual([0, 1, 1]);
});

test('a client that drops out is not waited for', async () => {
  const run = await startRun(stripesRun(2, { rounds: 1 }));
  const [stayer, leaver] = await joinInOrder(run, 2);
  await stayer.upload(await stayer.next('invite'));
  leaver.socket.disconnect();
  expect((await untilRun(run.id, isFinished)).rounds).toMatchObject([{ invited: 2, uploads: 1 }]);
});

test('a late joiner catches up with one whole model, and then takes patches', async () => {
  const run = await startRun(stripesRun(2, { method: 'gluefl', rounds: 6, minClients: 1 }));
  const early = joinSession(origin, run, {
    onChange({ uploads }) {
      if (uploads === 2) early.leave();
    },
  });
  await early.done;
  const { round } = await untilRun(run.id, ({ round, online }) => round >= 2 && online === 0);
  const late = await joinSession(origin, run).done;
  expect(late).toMatchObject({ client: 1, phase: 'ended', problem: null, run: { round: 6 } });
  expect((await coordinator.clients(run.id))[1].uploads).toBe(6 - round);
  expect(late.bytesDown).toBeGreaterThan(run.parameters * 4);
  expect(late.bytesDown).toBeLessThan(run.parameters * 4 * 2);
});
