import { newSecret } from '@tabflock/client';
import { expect, onTestFinished, test } from 'vitest';
import { until } from '../support/coordinator.ts';
import { countingProxy } from '../support/counting-proxy.ts';
import {
  denseUpload,
  joinScripted,
  joinSession,
  joinSessions,
  SMALL_CHANGE,
} from '../support/participants.ts';
import { isFinished, serveStripes, stripesRun } from '../support/stripes-coordinator.ts';

const coordinator = await serveStripes();
const { origin, startRun, untilRun, clients } = coordinator;

test('a client that comes back keeps its number and its task, and counts once', async () => {
  const run = await startRun(stripesRun(2, { rounds: 1 }));
  const first = await joinScripted(origin, run);
  const other = await joinScripted(origin, run);
  const before = await first.weights();
  const invitation = await first.next('invite');
  first.socket.disconnect();
  await untilRun(run.id, ({ online }) => online === 1);

  const again = await joinScripted(origin, run, first.secret);
  expect(again.client).toBe(first.client);
  expect(await again.next('invite')).toEqual(invitation);
  expect((await again.upload(invitation, denseUpload(run, 1, SMALL_CHANGE))).status).toBe(204);
  const replayed = await again.upload(invitation, denseUpload(run, 1, 100));
  expect([replayed.status, await replayed.json()]).toMatchObject([409, { received: true }]);
  await other.upload(invitation, denseUpload(run, 1, 3 * SMALL_CHANGE));
  await untilRun(run.id, isFinished);
  expect((await clients(run.id)).map(({ uploads }) => uploads)).toEqual([1, 1]);
  expect((await again.weights())[0]).toBeCloseTo(before[0] + 2 * SMALL_CHANGE, 6);
});

test('a second connection with the same secret takes over from the first', async () => {
  const run = await startRun(stripesRun(2));
  const secret = newSecret();
  const first = joinSession(origin, run, { secret });
  await untilRun(run.id, ({ online }) => online === 1);
  const second = joinSession(origin, run, { secret });
  expect((await first.done).phase).toBe('replaced');
  await until('the second to be ready', () => second.view.phase === 'waiting');
  await untilRun(run.id, ({ online }) => online === 1);
  expect(await clients(run.id)).toMatchObject([{ client: 0, state: 'idle' }]);
});

test('ten reloads are one client, and two tabs are two', async () => {
  const run = await startRun(stripesRun(3));
  const secret = newSecret();
  for (let reload = 0; reload < 10; reload++)
    (await joinScripted(origin, run, secret)).socket.io.engine.close();
  await joinScripted(origin, run, secret);
  await joinScripted(origin, run);
  await untilRun(run.id, ({ online }) => online === 2);
  expect(await clients(run.id)).toMatchObject([{ state: 'idle' }, { state: 'idle' }]);
});

test('a session gets over a broken connection by itself', async () => {
  const run = await startRun(stripesRun(2));
  const proxy = await countingProxy(origin);
  onTestFinished(proxy.close);
  const phases = new Set();
  const session = joinSession(proxy.origin, run, { onChange: ({ phase }) => phases.add(phase) });
  await untilRun(run.id, ({ online }) => online === 1);
  proxy.cut();
  joinSession(origin, run);
  expect(await session.done).toMatchObject({ client: 0, phase: 'ended' });
  expect(phases).toContain('reconnecting');
  expect(await clients(run.id)).toHaveLength(2);
});

test('pausing, resuming and leaving each reach the coordinator', async () => {
  const run = await startRun(stripesRun(20, { minClients: 21 }));
  const sessions = joinSessions(origin, run, 20);
  await untilRun(run.id, ({ online }) => online === 20);
  for (const [action, online, state] of [
    ['pause', 0, 'paused'],
    ['resume', 20, 'idle'],
    ['leave', 0, 'left'],
  ]) {
    for (const session of sessions) session[action]();
    await untilRun(run.id, (detail) => detail.online === online);
    expect((await clients(run.id)).map((client) => client.state)).toEqual(Array(20).fill(state));
  }
});
