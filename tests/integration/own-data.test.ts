import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn, inMemory } from '@tabflock/data/own';
import { join as joinRun } from '@tabflock/sdk';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { dense, filesOf, layer } from '../../packages/training/src/testing/keras-files.ts';
import { runCommand } from '../support/command.ts';
import { serve, TOKEN } from '../support/coordinator.ts';
import { csvOf, patients, zipOf } from '../support/own-files.ts';
import { joinScripted } from '../support/participants.ts';
import { scratchFolder } from '../support/scratch.ts';

const scratch = scratchFolder();
const at = (path) => join(scratch.path, path);
const RUN = { ...parse(readFileSync('examples/own-tables.yaml', 'utf8')), rounds: 12, local: { epochs: 3 } };
writeFileSync(at('ward.csv'), csvOf(patients(200)));
const coordinator = await serve({ args: ['--data', at('ward.csv')] });
afterAll(async () => {
  await coordinator.stop();
  scratch.remove();
});

const tabflock = (...args) => runCommand(args, { cwd: scratch.path, env: { TABFLOCK_ADMIN_TOKEN: TOKEN } });
const withTable = (run, count, seed) =>
  joinRun(run.joinUrl, { files: [new File([csvOf(patients(count, seed))], 'ours.csv')] });
const finish = async (run, ...seeds) =>
  Promise.all(seeds.map(async (seed) => (await withTable(run, 200, seed)).done));

test('a simulation of that run is scored by its clients too, at the cost of their messages', async () => {
  const run = { ...RUN, rounds: 3, data: { ...RUN.data, clients: 2 } };
  writeFileSync(at('own.json'), JSON.stringify(run));
  writeFileSync(at('served.json'), JSON.stringify({ ...run, data: { ...run.data, source: 'ward.csv' } }));
  const json = async (...args) => JSON.parse((await tabflock(...args, '--json')).stdout);
  const [served, own, compared] = await Promise.all([
    json('simulate', 'served.json'),
    json('simulate', 'own.json', '--data', 'ward.csv'),
    json('compare', 'own.json', '--data', 'ward.csv', '--methods', 'fedavg'),
  ]);
  expect(own.modelHash).toBe(served.modelHash);
  expect(own.rounds[2].accuracy).toBe(served.rounds[2].accuracy);
  expect(own.rounds[2].bytesUp).toBeGreaterThan(served.rounds[2].bytesUp);
  expect(compared.runs[0].rounds).toEqual(own.rounds);
});

test('without a test set, clients score each model on what they hold back, and the model is taken home', async () => {
  const run = await coordinator.startRun(RUN);
  const [command] = await Promise.all([tabflock('join', run.joinUrl, '--data', 'ward.csv'), finish(run, 2)]);
  expect(command.code, command.stderr).toBe(0);
  const { rounds, status } = await coordinator.run(run.id);
  expect(status).toBe('finished');
  expect(rounds.filter(({ accuracy }) => accuracy !== null).length).toBeGreaterThan(9);
  expect(rounds.at(-1).accuracy).toBeGreaterThan(0.85);
  expect((rounds.at(-1).accuracy * 80) % 1).toBeCloseTo(0, 9);
  expect(await coordinator.clients(run.id)).toMatchObject([{ examples: 160 }, { examples: 160 }]);

  expect(await tabflock('export', run.joinUrl, '--out', 'home')).toMatchObject({ code: 0 });
  expect(JSON.parse(readFileSync(at('home/preprocessing.json'), 'utf8'))).toMatchObject({
    round: 12,
    classes: ['healthy', 'ill'],
    schema: run.config.data.schema,
  });
  expect(readFileSync(at('home/metrics.csv'), 'utf8')).toContain(`\n12,${rounds[11].accuracy},`);

  writeFileSync(
    at('again.yaml'),
    await (await coordinator.request('GET', `/api/runs/${run.id}/run-file`)).text(),
  );
  expect(
    (await coordinator.api('POST', '/api/runs', parse(readFileSync(at('again.yaml'), 'utf8')))).config,
  ).toEqual(run.config);
});

test.each(['sparta', 'fedbuff'])(
  'under %s, which downloads no round by itself, they fetch a model to score it',
  async (method) => {
    const run = await coordinator.startRun({ ...RUN, method, evaluateEvery: 4 });
    await finish(run, 2, 3);
    const { rounds } = await coordinator.run(run.id);
    expect(rounds.slice(0, 4).map(({ accuracy }) => accuracy)).toEqual([
      null,
      null,
      null,
      expect.any(Number),
    ]);
    expect(rounds[11].accuracy).toBeGreaterThan(0.8);
  },
);

test('such a run serves no data, and refuses totals that cannot be true', async () => {
  const run = await coordinator.startRun(RUN);
  const client = await joinScripted(coordinator.origin, run);
  expect(await client.next('refused')).toContain('serves no data');
  expect((await client.request('shard')).status).toBe(400);
  client.socket.emit('score', {
    version: 1,
    totals: {
      examples: 2,
      loss: 1,
      tallies: [
        [1, 1],
        [1, 5],
      ],
    },
  });
  expect(await client.next('refused')).toContain('do not add up');
  expect((await tabflock('join', run.joinUrl)).stderr).toContain('give your own with --data');
});

test('with data.own, a source is only the test set', async () => {
  const run = await coordinator.startRun({
    ...RUN,
    minClients: 1,
    data: { source: 'ward.csv', label: 'stage', own: true, task: 'regression' },
  });
  expect((await (await joinScripted(coordinator.origin, run)).request('shard')).status).toBe(400);
  await finish(run, 2);
  const done = await coordinator.run(run.id);
  expect(done.task).toBe('regression');
  expect(done.accuracy).toBeGreaterThan(0.4);
});

test('a table needs only a path and a label', async () => {
  writeFileSync(at('table.yaml'), 'data: { source: ward.csv, label: smoker }');
  const { stdout } = await tabflock('simulate', 'table.yaml', '--json', '--threads', '1');
  expect(JSON.parse(stdout).config).toMatchObject({ model: 'table-mlp', data: { clients: 4 } });
  await expect(coordinator.api('POST', '/api/runs', { data: 'ward.csv' })).rejects.toThrow(
    'a table needs data.label',
  );
  const { features, ...rest } = JSON.parse(
    (await tabflock('inspect', 'ward.csv', '--label', 'smoker', '--json')).stdout,
  );
  expect(rest).toMatchObject({ examples: 200, classes: ['no', 'yes'] });
  expect(features.map(({ name }) => name)).toEqual(['age', 'ward', 'weight', 'stage']);
});

test('frozen layers travel once, and a run keeps its model over a restart', async () => {
  const layers = [
    dense('base', 5000, { trainable: false, use_bias: false, batch_input_shape: [null, 9] }),
    layer('Reshape', 'rows', { target_shape: [1000, 5] }),
    layer('GlobalAveragePooling1D', 'mean'),
    dense('head', 2, { use_bias: false }),
  ];
  const files = filesOf(layer('Sequential', 'net', { layers }), {
    'base/kernel': [9, 5000],
    'head/kernel': [5, 2],
  });
  const state = at('state');
  let own = await serve({ state });
  onTestFinished(() => own.stop());
  const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/zip' };
  const { model } = await (
    await fetch(`${own.origin}/api/models`, { method: 'POST', headers, body: zipOf(files) })
  ).json();
  const { id, parameters } = await own.startRun({ ...RUN, model, method: 'lean', minClients: 1, rounds: 3 });
  await own.stop();
  own = await serve({ state });
  await finish(await own.run(id), 1);
  const { rounds } = await own.run(id);
  expect(parameters).toBe(10);
  expect(rounds.map(({ bytesDown }) => Math.floor(bytesDown / 10_000))).toEqual([18, 0, 0]);

  const zip = new Uint8Array(await (await own.request('GET', `/api/runs/${id}/export`)).arrayBuffer());
  const weights = Buffer.from((await filesIn([inMemory('model.zip', zip)]))['weights.bin']);
  const given = Buffer.from(files['group1-shard1of1.bin']);
  expect([weights.includes(given.subarray(0, -40)), weights.includes(given.subarray(-40))]).toEqual([
    true,
    false,
  ]);
  await own.stop();
  await tabflock('export', '--state', state, '--out', 'stored');
  expect(readFileSync(at('stored/weights.bin')).equals(weights)).toBe(true);

  mkdirSync(at('net'));
  for (const [name, bytes] of Object.entries(files)) writeFileSync(at(`net/${name}`), bytes);
  writeFileSync(
    at('own.yaml'),
    'data: { source: ward.csv, label: smoker }\nmodel: net/model.json\nrounds: 1',
  );
  expect((await tabflock('simulate', 'own.yaml', '--json')).stdout).toContain('"parameters": 10');
});

test('a path is never taken for a model from a request', async () => {
  await expect(coordinator.api('POST', '/api/runs', { ...RUN, model: at('net/model.json') })).rejects.toThrow(
    'has not been uploaded',
  );
});
