// Counts what the built command really asks of the file system, in all of its threads.

import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { serve } from '../support/coordinator.ts';
import { writeStripes } from '../support/idx.ts';
import { leafOf, writeJson } from '../support/leaf.ts';
import { csvOf, patients, pictureFiles, zipOf } from '../support/own-files.ts';
import { scratchFolder } from '../support/scratch.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);

function write(path, contents) {
  const file = join(scratch.path, path);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, contents);
  return file;
}

const SPY = write(
  'spy.cjs',
  `const fs = require('node:fs');
  for (const name of ['readFile', 'readdir']) {
    const real = fs.promises[name];
    fs.promises[name] = (path, ...rest) => {
      fs.appendFileSync(process.env.SPY_LOG, name + ' ' + path + '\\n');
      return real(path, ...rest);
    };
  }
  require('node:module').syncBuiltinESMExports();`,
);

/** `counts` gives the most times that any one file of `source` was read, and any one folder listed. */
function spyOn(source) {
  const log = join(mkdtempSync(join(scratch.path, 'log-')), 'calls');
  const most = (name) => {
    const calls = readFileSync(log, 'utf8')
      .split('\n')
      .filter((line) => line.startsWith(`${name} ${source}`));
    return Math.max(0, ...calls.map((call) => calls.filter((other) => other === call).length));
  };
  return {
    env: { NODE_OPTIONS: `--require ${JSON.stringify(SPY)}`, SPY_LOG: log },
    counts: () => ({ reads: most('readFile'), listings: most('readdir') }),
  };
}

const ONCE = { reads: 1, listings: 1 };

for (const [name, bytes] of Object.entries(await pictureFiles(3))) write(`images/${name}`, bytes);
const IMAGES = join(scratch.path, 'images');
const ZIPPED = dirname(write('zipped/wards.zip', zipOf({ 'ward.csv': csvOf(patients(60)) })));
const LEAF = dirname(writeJson(join(scratch.path, 'leaf/all.json.gz'), leafOf({ a: [0, 1], b: [1] })));
write('leaf/README.md', 'Longer than the data beside it.\n'.repeat(200));
const IDX = writeStripes(join(scratch.path, 'stripes'));

const RUN = { rounds: 1, clientsPerRound: 1, minClients: 1 };
const runOn = (source) => ({
  ...RUN,
  data: { source, clients: 2, ...(/zipped|wards/.test(source) && { label: 'stage' }) },
});
const runFileOn = (source) => write(`run-${basename(source)}.yaml`, JSON.stringify(runOn(source)));

async function serveFor(options) {
  const coordinator = await serve(options);
  onTestFinished(() => coordinator.stop());
  return coordinator;
}

test.each([
  ['inspect', 'a zip', ZIPPED, [ZIPPED]],
  ['inspect', 'LEAF files', LEAF, [LEAF]],
  ['inspect', 'IDX files', IDX, [IDX]],
  ['simulate', 'images', IMAGES, [runFileOn(IMAGES), '--threads', '1']],
  ['compare', 'a zip', ZIPPED, [runFileOn(ZIPPED), '--methods', 'fedavg,fedprox', '--threads', '1']],
])('%s walks and reads %s once', async (command, _, source, args) => {
  const { env, counts } = spyOn(source);
  const { code, stderr } = await runCommand([command, ...args], { env });
  expect(code, stderr).toBe(0);
  expect(counts()).toEqual(ONCE);
});

test('join --data walks and reads its files once', async () => {
  const coordinator = await serveFor({ args: ['--data', ZIPPED] });
  const { joinUrl } = await coordinator.startRun(runOn('zipped'));
  const { env, counts } = spyOn(ZIPPED);
  const { code, stderr } = await runCommand(['join', joinUrl, '--data', ZIPPED, '--count', '2'], { env });
  expect(code, stderr).toBe(0);
  expect(counts()).toEqual(ONCE);
});

test.each([
  ['images', IMAGES, { reads: 0, listings: 1 }],
  ['a zip', ZIPPED, ONCE],
  ['IDX files', IDX, ONCE],
])(
  'serve --data checks %s once, and creating and starting a run reads once',
  async (_, source, atStartUp) => {
    const { env, counts } = spyOn(source);
    const coordinator = await serveFor({ args: ['--data', source], env });
    expect.soft(counts()).toEqual(atStartUp);
    writeFileSync(env.SPY_LOG, '');
    await coordinator.startRun(runOn(basename(source)));
    expect(counts()).toEqual(ONCE);
  },
);

test.each([
  ['images', IMAGES],
  ['a zip', ZIPPED],
  ['IDX files', IDX],
])('serve --run walks and reads %s once, also where --data offers the same', async (_, source) => {
  const { env, counts } = spyOn(source);
  const coordinator = await serveFor({ args: ['--run', runFileOn(source), '--data', source], env });
  expect(await coordinator.api('GET', '/api/runs')).toMatchObject([{ status: 'running' }]);
  expect(counts()).toEqual(ONCE);
});

test('a changed file is noticed by the next run, and by one that was created before the change', async () => {
  const source = dirname(write('wards/a.csv', csvOf(patients(60))));
  const coordinator = await serveFor({ args: ['--data', source] });
  const classesOfNewRun = async () => {
    const { id } = await coordinator.startRun(runOn('wards'));
    return (await coordinator.api('GET', `/api/join/${id}`)).data.classes;
  };
  const withStage = (from, to) => csvOf(patients(60)).replaceAll(`,${from}\n`, `,${to}\n`);
  expect(await classesOfNewRun()).toEqual(['0', '1', '2']);
  const waiting = await coordinator.api('POST', '/api/runs', runOn('wards'));

  // Of the same size as before.
  write('wards/a.csv', withStage(2, 7));
  await expect(coordinator.api('POST', `/api/runs/${waiting.id}/start`)).rejects.toThrow(
    "not one of the run's labels",
  );
  expect(await classesOfNewRun()).toEqual(['0', '1', '7']);
  write('wards/b.csv', withStage(2, 8));
  expect(await classesOfNewRun()).toEqual(['0', '1', '7', '8']);
});
