// Devices that cannot train, and clients that leave in mid-round.

import { newSecret, readLink } from '@tabflock/client';
import { expect, test } from 'vitest';
import { until } from '../support/coordinator.ts';
import { beforeTraining, joinScripted, joinSession } from '../support/participants.ts';
import {
  expectRefusal,
  isFinished,
  restartableStripes,
  serveStripes,
  stripesRun,
} from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { origin, api, startRun, untilRun, clients } = coordinator;
const { serveOn } = restartableStripes();

const broken = { createTrainer: () => Promise.reject(new Error('no memory for the model')) };
const report = (run, body, secret = newSecret()) =>
  fetch(`${origin}/api/join/${run.id}/failure`, {
    method: 'POST',
    headers: { authorization: `Bearer ${secret}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });

test('a device that cannot start says why, and gives back its seat and its number', async () => {
  const run = await startRun(stripesRun(1, { access: 'invite' }));
  const link = await api('POST', `/api/runs/${run.id}/invites`, { label: 'North', seats: 1 });
  const [{ invite }, secret] = [readLink(link.url), newSecret()];
  for (const identity of [{ secret }, { secret }, {}])
    await joinSession(origin, run, { ...broken, ...identity, invite }).done;
  expect(await clients(run.id)).toMatchObject([
    { client: 0, state: 'failed', problem: 'no memory for the model' },
  ]);
  expect((await coordinator.run(run.id)).failures).toEqual([
    { reason: 'no memory for the model', devices: 2 },
  ]);
  expect(coordinator.output.stderr.match(/a device cannot train/g)).toHaveLength(1);

  joinSession(origin, run, { invite, secret });
  expect(await untilRun(run.id, isFinished)).toMatchObject({ refusals: 0, failures: [{ devices: 1 }] });
  expect(await clients(run.id)).toMatchObject([{ client: 0, uploads: 3, problem: null }]);
});

test.each(['fedavg', 'fedbuff'])(
  'under %s, a trainer that keeps failing leaves the run with its reason',
  async (method) => {
    const run = await startRun(stripesRun(1, { method }));
    const failing = beforeTraining(() => Promise.reject(new Error('memory access out of bounds')));
    const secret = newSecret();
    expect(await joinSession(origin, run, { ...failing, secret }).done).toMatchObject({ phase: 'failed' });
    expect(await clients(run.id)).toMatchObject([
      { state: 'failed', problem: 'memory access out of bounds' },
    ]);
    expect((await coordinator.run(run.id)).online).toBe(0);
    joinSession(origin, run, { secret });
    expect((await untilRun(run.id, isFinished)).failures).toEqual([]);
    expect(await clients(run.id)).toMatchObject([{ client: 0, problem: null }]);
  },
);

test('the reason and the free number outlast a restart', async () => {
  const first = await serveOn('restarted');
  const run = await first.startRun(stripesRun(2));
  await joinSession(first.origin, run, broken).done;
  await first.stop('SIGKILL');
  const second = await serveOn('restarted');
  expect((await second.run(run.id)).failures).toEqual([{ reason: 'no memory for the model', devices: 1 }]);
  expect((await joinScripted(second.origin, run)).client).toBe(0);
});

test("a reason never quotes a participant's data", async () => {
  const run = await startRun(stripesRun(1));
  const data = {
    shape: [8, 8, 1],
    classes: ['Ward 9'],
    features: new Uint8Array(64),
    labels: Int32Array.of(0),
  };
  expect((await joinSession(origin, run, { data }).done).problem).toContain('Ward 9');
  expect((await coordinator.run(run.id)).failures).toEqual([
    { reason: 'its data does not fit the run', devices: 1 },
  ]);
});

test('a report needs the link, makes no client, and is bounded', async () => {
  const run = await startRun(stripesRun(1, { access: 'invite' }));
  const { invite } = readLink(run.joinUrl);
  await expectRefusal(report(run, { reason: 'x' }), 403, 'by invitation');
  await expectRefusal(report(run, { reason: 'x', invite }, 'short'), 401, 'secret');
  await expectRefusal(report(run, { invite }), 400, 'reason');
  for (let i = 0; i < 8; i++) await report(run, { reason: `${Math.min(i, 6)}`.repeat(1000), invite });
  const { failures } = await coordinator.run(run.id);
  expect([failures.length, failures[0]]).toEqual([5, { reason: '6'.repeat(300), devices: 2 }]);
  expect(await clients(run.id)).toEqual([]);
});

test.each([
  ['leave', 'left'],
  ['pause', 'paused'],
  ['disconnect', 'offline'],
])('an upload that arrives after its sender chose to %s is no refusal', async (action, state) => {
  const run = await startRun(stripesRun(1));
  const client = await joinScripted(origin, run);
  const ticket = await client.next('invite');
  if (action === 'disconnect') client.socket.disconnect();
  else client.socket.emit(action);
  await until(state, async () => (await clients(run.id))[0].state === state);
  expect((await client.upload(ticket)).status).toBe(409);
  expect(await clients(run.id)).toMatchObject([{ refusals: 0, problem: null }]);
});
