// Threads that really end, run out of memory or hang.

import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { serve, until } from '../support/coordinator.ts';
import { writeStripes } from '../support/idx.ts';
import { joinSessions } from '../support/participants.ts';
import { scratchFolder } from '../support/scratch.ts';
import { expectRefusal, isFinished, stripesRun } from '../support/stripes-coordinator.ts';
import { threadFaults } from '../support/thread-faults.ts';

const scratch = scratchFolder();
const faults = threadFaults(scratch.path);
const args = ['--data', writeStripes(join(scratch.path, 'stripes'))];
const coordinator = await serve({ args, env: { ...faults.env, TABFLOCK_THREAD_MEMORY_MB: '300' } });
afterAll(async () => {
  await coordinator.stop();
  scratch.remove();
});
const { origin, api, request, startRun, untilRun, output } = coordinator;

const readiness = () => fetch(`${origin}/readyz`);
const untilReadiness = (status) =>
  until(`status ${status}`, async () => (await readiness()).status === status);

async function busyRun(keys = {}) {
  const run = await startRun(stripesRun(1, { rounds: 10_000, intervalSeconds: 0.1, ...keys }));
  onTestFinished(() => request('POST', `/api/runs/${run.id}/stop`));
  joinSessions(origin, run, 1);
  await untilRun(run.id, ({ round }) => round > 0);
  return run;
}

async function expectProgress({ id }) {
  const from = (await coordinator.run(id)).round;
  const run = await untilRun(id, ({ round, problem }) => round > from + 2 && problem === null);
  expect(run.status).toBe('running');
  expect(run.rounds.slice(0, -1).filter(({ accuracy }) => accuracy === null)).toEqual([]);
}

async function finalHash(disturb) {
  const run = await startRun(stripesRun(1, { method: 'gluefl', rounds: 4 }));
  const disturbing = disturb?.();
  joinSessions(origin, run, 1);
  await disturbing;
  const { modelHash, rounds } = await untilRun(run.id, isFinished);
  return [modelHash, rounds.map(({ accuracy }) => accuracy)];
}

test('a run ends with the same model and scores, whichever thread dies under it', async () => {
  const expected = await finalHash();
  const methods = ['shard', 'evaluate', 'receive', 'commitRound'];
  expect(await finalHash(() => Promise.all(methods.map(faults.endAt)))).toEqual(expected);
});

test('only the work that kills its thread fails, with the cause, and after at most two tries', async () => {
  const neighbour = await busyRun();
  for (const [fault, cause, tries] of [
    ['exit', 'the data thread ended with code 3', 2],
    ['buffers', 'it took over 300 MB of memory', 1],
    ['heap', '300 MB of memory', 1],
  ]) {
    const [mend, logged] = [faults.failAt('examine', fault), output.stderr.length];
    await expectRefusal(request('POST', '/api/runs', stripesRun(1)), 400, cause).finally(mend);
    await expectProgress(neighbour);
    expect(output.stderr.slice(logged).split(cause)).toHaveLength(tries + 1);
  }
  expect((await readiness()).status).toBe(200);
});

test('a read and an export that hang hold up no run', async () => {
  const neighbour = await busyRun();
  const mends = ['parse', 'zipExport'].map((method) => faults.failAt(method, 'hang'));
  const answers = [
    request('POST', '/api/runs', stripesRun(1)),
    request('GET', `/api/runs/${neighbour.id}/export`),
  ];
  await expectProgress(neighbour);
  for (const mend of mends) mend();
  expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([201, 200]);
});

test('a job that takes too long is ended', async () => {
  const hasty = await serve({ args, env: { ...faults.env, TABFLOCK_JOB_SECONDS: '1' } });
  onTestFinished(faults.failAt('parse', 'hang'));
  onTestFinished(() => hasty.stop());
  await expectRefusal(hasty.request('POST', '/api/runs', stripesRun(1)), 400, 'it took over 1 s');
});

test('the coordinator is not ready while its store cannot come back, and its runs then go on', async () => {
  const run = await busyRun();
  const allow = faults.refuse('store');
  await faults.end('store');
  await until('the cause', async () => (await (await readiness()).text()).includes('no start for [path]'));
  await expectRefusal(readiness(), 503, 'the store cannot be reopened');
  expect((await fetch(`${origin}/healthz`)).status).toBe(200);
  allow();
  await untilReadiness(200);
  await expectProgress(run);
});

test('the coordinator is not ready while no data thread starts', async () => {
  const [allow, mend] = [faults.refuse('data'), faults.failAt('parse', 'exit')];
  await until(
    'the last thread to end',
    async () => (await request('POST', '/api/runs', stripesRun(1))).status === 500,
  );
  await expectRefusal(readiness(), 503, 'the data thread failed: no start for [path]');
  allow();
  mend();
  await untilReadiness(200);
});

test.each([
  ['aggregate', 'the model thread ended with code 3'],
  ['commitRound', 'the store thread ended twice'],
])('a run whose every %s ends a thread is paused, and can be resumed', async (method, cause) => {
  const run = await busyRun();
  const mend = faults.failAt(method, 'exit');
  await untilRun(run.id, ({ status, problem }) => status === 'paused' && problem.includes(cause)).finally(
    mend,
  );
  await api('POST', `/api/runs/${run.id}/start`);
  await expectProgress(run);
});

test("a hub's thread is restarted", async () => {
  const run = await busyRun({ method: 'fedbuff' });
  await faults.endAt('post');
  await expectProgress(run);
});

test('hosted clients come back as themselves, and pause their run if they keep dying', async () => {
  const run = await startRun(stripesRun(2, { rounds: 10_000, intervalSeconds: 0.1 }));
  await api('POST', `/api/runs/${run.id}/headless`, { count: 2 });
  await untilRun(run.id, ({ round }) => round > 0);
  await faults.end('hosted-clients');
  await expectProgress(run);
  expect(await coordinator.clients(run.id)).toHaveLength(2);
  await faults.end('hosted-clients');
  expect(await untilRun(run.id, ({ status }) => status === 'paused')).toMatchObject({
    headless: 0,
    problem: expect.stringContaining('the headless participants are gone'),
  });
});
