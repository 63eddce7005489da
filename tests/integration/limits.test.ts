import { expect, test } from 'vitest';
import { until } from '../support/coordinator.ts';
import { joinScripted, joinSession, joinSessions } from '../support/participants.ts';
import { expectRefusal, isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { serveOn } = restartableStripes();

test('a classroom behind one address meets no limit, and a client that floods does', async () => {
  const { origin, startRun, untilRun } = await serveOn('classroom');
  const run = await startRun(stripesRun(60, { clientsPerRound: 60 }));
  joinSessions(origin, run, 60);
  const { rounds, refusals } = await untilRun(run.id, isFinished);
  expect([refusals, rounds.map(({ uploads }) => uploads)]).toEqual([0, [60, 60, 60]]);

  const other = await startRun(stripesRun(3));
  const [talker, shouter] = [await joinScripted(origin, other), await joinScripted(origin, other)];
  for (let i = 0; i < 120; i++) await (await talker.request('shard')).arrayBuffer();
  await expectRefusal(talker.request('shard'), 429, '120 in 60 seconds');
  for (let i = 0; i < 2001; i++) talker.socket.emit('pause');
  expect(await talker.next('dismissed')).toContain('too many messages');
  shouter.socket.emit('decline', { reason: 'x'.repeat(20_000) });
  await until('the connection to close', () => shouter.socket.disconnected);
});

test('beyond its connections a client is told why, and gets in once there is room', async () => {
  const { origin, startRun } = await serveOn('full', ['--max-per-address', '2']);
  const run = await startRun(stripesRun(5));
  const first = await joinScripted(origin, run);
  await joinScripted(origin, run);
  const third = joinSession(origin, run);
  await until('the refusal', () => third.view.problem?.includes('--max-per-address is 2'));
  first.socket.disconnect();
  await until('room', () => third.view.phase === 'waiting');

  const statuses = await Promise.all(
    Array.from({ length: 210 }, async () => (await fetch(`${origin}/api/join`)).status),
  );
  expect(statuses).toContain(429);
  expect((await fetch(`${origin}/healthz`)).status).toBe(200);
});
