// Data that are swapped, missing or moved between starts.

import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { openSqliteStore } from '../../apps/coordinator/src/store/sqlite.ts';
import { until } from '../support/coordinator.ts';
import { csvOf, patients } from '../support/own-files.ts';
import { joinScripted, joinSession } from '../support/participants.ts';
import { expectRefusal, restartableStripes } from '../support/stripes-coordinator.ts';

const { folder, serveOn } = restartableStripes();
const at = (path) => join(folder, path);

function write(path, contents) {
  mkdirSync(dirname(at(path)), { recursive: true });
  writeFileSync(at(path), contents);
  return at(path);
}

const [OURS, OTHERS] = [1, 2].map((seed) => csvOf(patients(80, seed)));
const RUN = {
  data: { source: 'ward.csv', label: 'stage', clients: 2 },
  rounds: 1000,
  intervalSeconds: 0.1,
  minClients: 1,
};

test('swapped data pause their run, which can be pointed at a copy, or at changed data on request', async () => {
  const offered = ['--data', write('swap/ward.csv', OURS)];
  const first = await serveOn('swapped', offered);
  const { id } = await first.startRun(RUN);
  await first.stop();
  write('swap/ward.csv', OTHERS);
  offered.push('--data', write('swap/saved-again.csv', OURS.replaceAll('\n', '\r\n')));

  const second = await serveOn('swapped', offered);
  const point = (body) => second.request('PUT', `/api/runs/${id}/source`, body);
  const cause = `${at('swap/ward.csv')} has changed`;
  expect(await second.run(id)).toMatchObject({ status: 'paused', problem: expect.stringContaining(cause) });
  await expectRefusal(second.request('POST', `/api/runs/${id}/start`), 400, cause);
  await expectRefusal(point({ source: 'ward.csv' }), 409, 'acceptChanged');
  await expectRefusal(point({ source: 'stripes', acceptChanged: true }), 409, 'does not fit the run');
  await expectRefusal(point({ source: at('swap/ward.csv') }), 400, "not one of this coordinator's sources");
  expect(await (await point({ source: 'saved-again.csv' })).json()).toMatchObject({
    status: 'paused',
    problem: null,
    config: { data: { source: 'saved-again.csv' } },
  });
  await second.api('POST', `/api/runs/${id}/start`);
  joinSession(second.origin, { id });
  await second.untilRun(id, ({ round }) => round > 0);
  expect((await point({ source: 'ward.csv', acceptChanged: true })).status).toBe(200);
  const { round } = await second.run(id);
  await second.untilRun(id, (run) => run.round > round + 1);
  await second.stop();
  expect(await (await serveOn('swapped')).run(id)).toMatchObject({ status: 'running', problem: null });
});

test('clients wait out a missing file, and learn no path', async () => {
  const file = write('missing/ward.csv', OURS);
  const first = await serveOn('missing', ['--data', file]);
  const run = await first.startRun(RUN);
  const told = [];
  const onChange = ({ problem }) => told.push(problem);
  joinSession(first.origin, run, { onChange });
  await first.untilRun(run.id, ({ round }) => round > 0);
  await first.stop();
  rmSync(file);

  const second = await serveOn('missing', [], first);
  expect((await second.run(run.id)).problem).toContain(`there is no file or folder ${file}`);
  await until('the first client', async () => (await second.clients(run.id))[0].state === 'loading');
  joinSession(second.origin, run, { onChange });
  const scripted = await joinScripted(second.origin, run);
  await until('all clients', async () => (await second.clients(run.id)).length === 3);
  told.push(await (await fetch(`${second.origin}/api/join`)).text());
  write('missing/ward.csv', OURS);
  await second.api('POST', `/api/runs/${run.id}/start`);
  expect(await second.untilRun(run.id, ({ online }) => online === 3)).toMatchObject({ refusals: 0 });
  expect(JSON.stringify([told, scripted.inbox])).not.toContain(folder);
});

test('--run tells runs apart by their data, follows a moved folder, and says what it did', async () => {
  const started = async (project) => {
    const coordinator = await serveOn('project-state', ['--run', at(`${project}/run.json`)]);
    await coordinator.stop();
    return coordinator.output.stdout;
  };
  write('a/run.json', JSON.stringify({ ...RUN, name: 'Wards' }));
  write('a/ward.csv', OURS);
  const first = await started('a');
  expect(first).toContain(`Made a new state folder, ${at('project-state')}.`);
  const [, id] = /Made the new run "Wards" \((\w+)\)/.exec(first);
  const resumed = `Resumed the run "Wards" (${id}) at round 0.`;

  cpSync(at('a'), at('b'), { recursive: true });
  write('b/ward.csv', OTHERS);
  const other = await started('b');
  expect(other).toContain('Opened the state folder');
  expect(other).toContain('Made the new run');

  // As the first release stored it.
  const store = await openSqliteStore(at('project-state'));
  await sql`update runs set definition = json_remove(definition, '$.sourceDigest')`.execute(store.db);
  const released = readFileSync(await store.snapshot());
  await store.close();
  rmSync(at('project-state'), { recursive: true });
  write('project-state/tabflock.db', released);

  renameSync(at('a'), at('moved'));
  const moved = await started('moved');
  expect(moved).toContain(resumed);
  expect(moved).not.toContain('paused');

  write('moved/ward.csv', OTHERS);
  expect(await started('moved')).toContain(`${resumed}\nIt is paused: ${at('moved/ward.csv')} has changed`);
  write('moved/ward.csv', OURS);
  expect(await started('moved')).toContain(`${resumed}\n\n`);
});

test('--run with another own model is another run', async () => {
  const started = async (seed) => {
    const source = await coordinator.api('POST', '/api/runs', { data: { source: 'stripes' }, seed });
    write('own/model.zip', await coordinator.exported(source.id));
    const own = await serveOn('own-state', ['--run', file]);
    await own.stop();
    return /(Made the new|Resumed the) run/.exec(own.output.stdout)[1];
  };
  const coordinator = await serveOn('models');
  const file = write('own/run.json', JSON.stringify({ data: { source: '../stripes' }, model: 'model.zip' }));
  expect([await started(1), await started(2), await started(1)]).toEqual([
    'Made the new',
    'Made the new',
    'Resumed the',
  ]);
});
