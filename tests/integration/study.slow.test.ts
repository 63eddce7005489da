import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { join as joinRun } from '@tabflock/sdk';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { CLINIC_SCHEMA, CLINICS, clinicCsv, clinicRows, inMillimoles } from '../support/clinics.ts';
import { runCommand, startCommand } from '../support/command.ts';
import { isFinished, serve, TOKEN, until } from '../support/coordinator.ts';
import { scratchFolder } from '../support/scratch.ts';

const scratch = scratchFolder();
const at = (path) => join(scratch.path, path);
const state = at('state');
let coordinator = await serve({ state });
afterAll(async () => {
  await coordinator.stop();
  scratch.remove();
});

async function restart(signal) {
  await coordinator.stop(signal);
  coordinator = await serve({ state, port: Number(new URL(coordinator.origin).port) });
}

for (const clinic of CLINICS.keys()) writeFileSync(at(`${clinic}.csv`), clinicCsv(clinicRows(clinic)));
const options = { cwd: scratch.path, env: { TABFLOCK_ADMIN_TOKEN: TOKEN } };
const tabflock = (...args) => runCommand(args, options);
const studyOf = ({ id }) => coordinator.api('GET', `/api/runs/${id}/study`);

async function startStudy(count, keys = {}) {
  const run = await coordinator.startRun({
    data: { schema: CLINIC_SCHEMA },
    sites: CLINICS.slice(0, count),
    rounds: 2,
    ...keys,
  });
  return { ...run, links: (await studyOf(run)).sites.map(({ url }) => url) };
}

const viaSdk = (link, rows, more) =>
  joinRun(link, { files: [new File([clinicCsv(rows)], 'ours.csv')], ...more });
const together = (run, ...sites) =>
  Promise.all(sites.map(async (site) => (await viaSdk(run.links[site], clinicRows(site))).done));

test('sites that are never online together reach the model that they reach together, across a crash', async () => {
  const [apart, control] = [await startStudy(2, { method: 'lean' }), await startStudy(2, { method: 'lean' })];
  await together(control, 0, 1);
  let hasCrashed = false;
  for (let visit = 0; (await coordinator.run(apart.id)).status !== 'finished'; visit++) {
    expect(visit).toBeLessThan(10);
    const { code, stderr } = await tabflock(
      'join',
      apart.links[visit % 2],
      '--data',
      `${visit % 2}.csv`,
      '--once',
    );
    expect(code, stderr).toBe(0);
    if (visit === 0) expect(stderr).toContain('By joining, you agree');
    const { round, sites } = await studyOf(apart);
    if (hasCrashed || round === 0 || sites.every(({ task }) => task)) continue;
    await restart('SIGKILL');
    hasCrashed = true;
    expect((await studyOf(apart)).sites.map(({ task }) => task)).toEqual(sites.map(({ task }) => task));
  }
  const [ours, theirs] = [await coordinator.run(apart.id), await coordinator.run(control.id)];
  expect(hasCrashed).toBe(true);
  expect(ours.modelHash).toBe(theirs.modelHash);
  expect(ours.rounds[1].bytesUp).toBeGreaterThan(0.9 * theirs.rounds[1].bytesUp);
  expect(ours.rounds.map(({ uploads, auc }) => [uploads, auc])).toEqual(
    theirs.rounds.map(({ auc }) => [2, auc]),
  );

  const ages = [0, 1].flatMap((clinic) => clinicRows(clinic)).map(([age]) => age);
  const open = await (
    await fetch(`${coordinator.origin}/api/join/${apart.id}`, {
      headers: { authorization: `Bearer ${apart.links[0].split('=')[1]}` },
    })
  ).json();
  expect(open.data.schema.columns[0].mean).toBeCloseTo(ages.reduce((sum, age) => sum + age) / ages.length, 2);

  const after = await tabflock('join', apart.links[1], '--out', 'home');
  expect(after.stdout).toMatch(
    /54 examples that 2 participants held back.*AUC.*Finding "ill".*Aberdeen +24.*Bergen +30/s,
  );
  expect(JSON.parse(readFileSync(at('home/model/preprocessing.json'), 'utf8')).schema).toEqual(
    open.data.schema,
  );
  expect(readFileSync(at('home/report.html'), 'utf8')).toContain(ours.modelHash);
}, 240_000);

test('a site in other units is stopped before anybody trains, and its sums leave no trace', async () => {
  const [run, control] = [await startStudy(3), await startStudy(3)];
  const others = together(run, 0, 1);
  await expect(viaSdk(run.links[2], inMillimoles(clinicRows(2)))).rejects.toThrow(
    /"chol" is about 6\.\d here, and about 2\d0 elsewhere\. Is it in mg\/dL/,
  );
  const stopped = await until('the others to be ready', async () => {
    const study = await studyOf(run);
    return study.sites[0].ready && study.sites[1].ready && study;
  });
  expect(stopped).toMatchObject({
    isPrepared: false,
    round: 0,
    sites: [{}, {}, { task: 'confirm', differences: [{ column: 'chol', kind: 'scale' }] }],
  });
  await Promise.all([others, together(run, 2), together(control, 0, 1, 2)]);
  expect((await coordinator.run(run.id)).modelHash).toBe((await coordinator.run(control.id)).modelHash);
});

test('a confirmed difference, consent and what the organiser did are in the report, as text', async () => {
  const run = await startStudy(3, { study: { purpose: 'Find <b>risk</b>', organiser: 'The clinics' } });
  const zeros = clinicRows(2).map((cells) => cells.with(1, 0));
  await Promise.all([
    together(run, 0, 1),
    viaSdk(run.links[2], zeros, { read: { acceptUnusual: true } }).then(({ done }) => done),
  ]);
  expect((await tabflock('runs', 'report', run.links[0], 'report.html')).code).toBe(0);
  const report = readFileSync(at('report.html'), 'utf8');
  for (const text of [
    'Find &#60;b&#62;risk',
    'has one value (confirmed)',
    'UTC, by sdk',
    'Started the run',
    'Serum cholesterol',
    'ROC curve',
  ])
    expect(report.replaceAll('&lt;', '&#60;').replaceAll('&gt;', '&#62;')).toContain(text);
  expect(report).not.toMatch(/<script|src=|href=|invite=/);
});

test('a site stays with its device until the organiser moves it', async () => {
  const run = await startStudy(2);
  const visit = (link, device) => tabflock('join', link, '--data', '0.csv', '--once', '--identity', device);
  expect((await visit(run.links[0], 'laptop')).code).toBe(0);
  expect((await visit(run.links[0], 'desktop')).stderr).toContain('ask the organiser to move the site');
  const link = (await tabflock('runs', 'move-site', run.links[0], 'aberdeen')).stdout.trim();
  expect((await visit(run.links[0], 'laptop')).stderr).toContain('has been replaced');
  expect((await visit(link, 'desktop')).code).toBe(0);
  expect(await coordinator.clients(run.id)).toMatchObject([{ name: 'Aberdeen' }, { name: 'Bergen' }]);
});

test('a quorum goes on without a site that never comes', async () => {
  const run = await startStudy(3, { quorum: 0.6, deadlineSeconds: 1 });
  await together(run, 0, 1);
  expect((await coordinator.run(run.id)).rounds.map(({ uploads }) => uploads)).toEqual([2, 2]);
  expect((await tabflock('runs', 'sites', run.id, '--url', coordinator.origin)).stdout).toMatch(
    /Cork +Never joined/,
  );
});

test("a quorum's preparation ends at its deadline with no site online, and a changed file is reported", async () => {
  const run = await startStudy(3, { quorum: 0.6, deadlineSeconds: 3 });
  const visit = (site, file = site) => tabflock('join', run.links[site], '--data', `${file}.csv`, '--once');
  for (const site of [0, 1, 0]) await visit(site);
  await until('the deadline', async () => (await studyOf(run)).sites[1].task === 'train');
  expect((await visit(1, 2)).stderr).toContain('1 upload,');
  await tabflock('runs', 'report', run.links[0], 'changed.html');
  const report = readFileSync(at('changed.html'), 'utf8');
  const ages = [0, 2].flatMap((clinic) => clinicRows(clinic)).map(([age]) => age);
  expect(report).toContain(`${(ages.reduce((sum, age) => sum + age) / ages.length).toFixed(1)} (`);
  expect(report).toContain('The scaling was fixed from the rows of Aberdeen, Bergen');
  expect(report).toContain('Bergen brought other data, after 0 rounds');
});

test("a study's copy has a link for each site", async () => {
  const { stdout } = await tabflock('runs', 'duplicate', (await startStudy(2)).links[0]);
  expect(stdout).toMatch(/^Aberdeen: http\S+\nBergen: http\S+\n$/);
});

test('removing the site that a round waits for lets it close', async () => {
  const run = await startStudy(2);
  const visit = () => tabflock('join', run.links[1], '--data', '1.csv', '--once');
  const staying = together(run, 0);
  await until('both to be ready', async () => (await visit()).code === 0 && (await studyOf(run)).isPrepared);
  await coordinator.api('DELETE', `/api/runs/${run.id}/clients/1`);
  await staying;
  expect((await coordinator.untilRun(run.id, isFinished)).round).toBe(2);
  expect((await visit()).stderr).toContain('has removed this client');
});

test('a command that is killed gets its seat back, and two at once are two clients', async () => {
  const run = await coordinator.startRun({ data: { schema: CLINIC_SCHEMA }, minClients: 5 });
  function start() {
    const command = startCommand(
      ['join', run.joinUrl, '--data', '0.csv', '--accept-unusual', '--identity', 'seats'],
      options,
    );
    onTestFinished(() => command.stop());
    return command;
  }
  const first = start();
  await coordinator.untilRun(run.id, ({ online }) => online === 1);
  await first.stop('SIGKILL');
  await coordinator.untilRun(run.id, ({ online }) => online === 0);
  start();
  start();
  await coordinator.untilRun(run.id, ({ online }) => online === 2);
  expect(await coordinator.clients(run.id)).toHaveLength(2);
  expect(existsSync(at('seats'))).toBe(true);
});

test.each([
  [{ method: 'qsfl' }, 'two visits'],
  [{ method: 'fedbuff' }, 'no rounds'],
  [{ method: 'local-dp' }, 'carry no noise'],
])('a study with %j is refused', async (keys, message) => {
  await expect(startStudy(2, keys)).rejects.toThrow(message);
});
