import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { TOKEN, until } from '../support/coordinator.ts';
import { joinScripted, joinSessions } from '../support/participants.ts';
import { expectRefusal, isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { folder, serveOn } = restartableStripes();

test('SIGTERM lets the open round finish, and opens no other', async () => {
  const first = await serveOn('drained', ['--drain-seconds', '40']);
  const run = await first.startRun(stripesRun(1));
  const client = await joinScripted(first.origin, run);
  const ticket = await client.next('invite');
  expect((await fetch(`${first.origin}/readyz`)).status).toBe(200);
  const stopping = first.stop();
  await until('the drain', async () => (await fetch(`${first.origin}/readyz`)).status === 503);
  expect((await client.upload(ticket)).status).toBe(204);
  expect((await stopping).code).toBe(0);
  expect(client.inbox.filter(({ type }) => type === 'invite')).toEqual([]);

  const second = await serveOn('drained');
  expect(await second.run(run.id)).toMatchObject({ status: 'running', round: 1 });
  const metrics = await (await second.request('GET', '/metrics')).text();
  expect(metrics).toContain(`tabflock_run_rounds_total{run="${run.id}"} 1\n`);
  expect(metrics).toMatch(/^tabflock_http_request_seconds_count{route="\/api\/runs\/:id",status="200"} 1$/m);
});

// A limit on the size of its files fails a process's writes as a full disk does, and needs no privileges.
test.runIf(process.platform === 'linux')(
  'a full disk pauses the run, which then ends as it would have',
  async () => {
    const coordinator = await serveOn('full');
    const limitFiles = (bytes) => execFileSync('prlimit', [`--pid=${coordinator.pid}`, `--fsize=${bytes}:`]);
    const keys = stripesRun(2, { method: 'gluefl', rounds: 6, intervalSeconds: 0.2 });
    const run = await coordinator.startRun(keys);
    joinSessions(coordinator.origin, run, 2);
    await coordinator.untilRun(run.id, ({ round }) => round >= 2);
    limitFiles(4096);
    const paused = await coordinator.untilRun(run.id, ({ status }) => status === 'paused');
    expect(paused.problem).toMatch(/disk .* is full.*free some space/);
    await expectRefusal(fetch(`${coordinator.origin}/readyz`), 503, 'disk');
    await expectRefusal(coordinator.request('POST', '/api/runs', keys), 400, 'disk');

    limitFiles('unlimited');
    await coordinator.api('POST', `/api/runs/${run.id}/start`);
    const unbroken = await coordinator.startRun(keys);
    joinSessions(coordinator.origin, unbroken, 2);
    const [a, b] = await Promise.all([run, unbroken].map(({ id }) => coordinator.untilRun(id, isFinished)));
    expect(a.modelHash).toBe(b.modelHash);
    expect((await fetch(`${coordinator.origin}/readyz`)).status).toBe(200);
  },
);

test('a backup of a running coordinator restores its runs, which go on to the same model', async () => {
  const [file, state] = [join(folder, 'backup.db'), join(folder, 'restored')];
  const first = await serveOn('original');
  const run = await first.startRun(stripesRun(1, { rounds: 2 }));
  const client = await joinScripted(first.origin, run);
  await client.upload(await client.next('invite'));
  const ticket = await client.next('invite');
  const backUp = () =>
    runCommand(['backup', first.origin, '--out', file], { env: { TABFLOCK_ADMIN_TOKEN: TOKEN } });
  expect(await backUp()).toMatchObject({ code: 0, stderr: expect.stringContaining('Wrote 1 run') });
  await client.upload(ticket);
  const { modelHash } = await first.untilRun(run.id, isFinished);

  const cut = join(folder, 'cut.db');
  writeFileSync(cut, readFileSync(file).subarray(0, 50_000));
  expect((await runCommand(['restore', cut, '--state', state])).stderr).toContain('no usable backup');
  expect(existsSync(join(state, 'tabflock.db'))).toBe(false);
  expect((await runCommand(['restore', file, '--state', state])).code).toBe(0);
  expect((await runCommand(['restore', file, '--state', state])).stderr).toContain('exists already');

  const second = await serveOn('restored');
  const back = await joinScripted(second.origin, run, client.secret);
  await back.upload(await back.next('invite'));
  expect(await second.untilRun(run.id, isFinished)).toMatchObject({ modelHash, round: 2 });
  expect(await second.clients(run.id)).toMatchObject([{ uploads: 2 }]);
});
