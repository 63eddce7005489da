import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { modelHash } from '@tabflock/host/model-hash';
import { expect, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { TOKEN } from '../support/coordinator.ts';
import { joinSessions } from '../support/participants.ts';
import { isFinished, restartableStripes, stripesRun } from '../support/stripes-coordinator.ts';

const { folder, stripes, serveOn } = restartableStripes();
const tabflock = (...args) => runCommand(args, { env: { TABFLOCK_ADMIN_TOKEN: TOKEN } });

async function succeed(...args) {
  const { code, stdout, stderr } = await tabflock(...args);
  expect(code, stderr).toBe(0);
  return stdout + stderr;
}

async function hashOfExport(...args) {
  const out = join(folder, `export-${args.at(-1)}${args.includes('--state') ? '-stored' : ''}`);
  await succeed('export', ...args, '--out', out);
  return modelHash(new Float32Array(Uint8Array.from(readFileSync(join(out, 'weights.bin'))).buffer));
}

test('the command lists and changes runs, and exports any kept round', { timeout: 240_000 }, async () => {
  cpSync(stripes, join(folder, 'moved'), { recursive: true });
  const coordinator = await serveOn('state', ['--data', join(folder, 'moved')]);
  const { origin } = coordinator;
  const run = await coordinator.startRun(stripesRun(2, { name: 'First' }));
  joinSessions(origin, run, 2);
  await coordinator.untilRun(run.id, isFinished);
  const runs = (command, ...args) => succeed('runs', command, run.id, ...args, '--url', origin);

  const [list, checkpoints, clients, json, first] = await Promise.all([
    succeed('runs', origin),
    succeed('runs', 'checkpoints', origin),
    runs('clients'),
    runs('checkpoints', '--json'),
    hashOfExport(run.joinUrl, '--round', '0'),
  ]);
  expect(list).toMatch(new RegExp(`${run.id} +First +finished +3 of 3 +[\\d.]+%`));
  expect(JSON.parse(json)).toEqual(await coordinator.api('GET', `/api/runs/${run.id}/checkpoints`));
  const best = JSON.parse(json).checkpoints.find((checkpoint) => checkpoint.best);
  expect(checkpoints).toMatch(new RegExp(`^ +${best.round} .* best$`, 'm'));
  const { loss, updateSize } = (await coordinator.clients(run.id))[1];
  expect(clients.trim().split('\n')[2].trim().split(/ +/).slice(-2).map(Number)).toEqual(
    [loss, updateSize].map((value) => Number(value.toPrecision(3))),
  );
  expect(first).toBe(run.modelHash);

  for (const [args, cause] of [
    [['delete', origin], 'name the run'],
    [['rollback', run.joinUrl, '9'], 'the latest is round 3'],
    [['rollback', run.joinUrl, 'last'], 'or "best"'],
  ])
    expect(await tabflock('runs', ...args)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(cause),
    });

  expect(await runs('add-rounds', '2')).toContain('running, at round 3 of 5');
  expect(await runs('pause')).toContain('paused');
  expect(await runs('rollback', '1')).toContain('paused, at round 1 of 5');
  await Promise.all([
    runs('rename', 'Second'),
    runs('remove-client', '1'),
    runs('relocate', 'moved'),
    runs('archive'),
  ]);
  const edited = await coordinator.run(run.id);
  expect(edited).toMatchObject({ name: 'Second', archived: true, config: { data: { source: 'moved' } } });
  expect((await coordinator.clients(run.id))[1].state).toBe('removed');
  await runs('unarchive');
  expect(await runs('start')).toContain('"Second": running,');

  const { stdout } = await tabflock('runs', 'duplicate', run.joinUrl, '--learning-rate', '0.02');
  const [copy] = await coordinator.api('GET', '/api/runs');
  expect([stdout.trim(), copy.config.local.learningRate]).toEqual([copy.joinUrl, 0.02]);
  expect(await succeed('runs', 'delete', copy.joinUrl)).toContain('Deleted "Second (copy)"');
  expect(await coordinator.api('GET', '/api/runs')).toMatchObject([{ id: run.id }]);

  const method = { name: 'dp-fedavg', sampler: 'uniform', clipNorm: 0.01, noiseMultiplier: 2, epsilon: 5 };
  const spent = await coordinator.startRun(stripesRun(1, { method, rounds: 50 }));
  joinSessions(origin, spent, 1);
  await coordinator.untilRun(spent.id, ({ status }) => status === 'stopped');
  expect((await tabflock('runs', 'rollback', spent.joinUrl, '0')).stderr).toContain('pays for only 0 more');
  expect(await succeed('runs', 'rollback', spent.joinUrl, '0', '--force')).toContain('at round 0');
  await coordinator.request('DELETE', `/api/runs/${spent.id}`);

  await coordinator.stop();
  const stored = ['--state', join(folder, 'state'), '--round'];
  expect(await hashOfExport(...stored, 'best')).toBe(edited.modelHash);
  expect(await hashOfExport(...stored, '0')).toBe(run.modelHash);
  await expect(hashOfExport(...stored, '0')).rejects.toThrow('holds a model already');
});
