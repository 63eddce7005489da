import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Random } from '@tabflock/core';
import { afterAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { runCommand } from '../support/command.ts';
import { serve } from '../support/coordinator.ts';
import { csvOf, patients } from '../support/own-files.ts';
import { scratchFolder } from '../support/scratch.ts';

const scratch = scratchFolder();
const coordinator = await serve();
afterAll(async () => {
  await coordinator.stop();
  scratch.remove();
});

const RUN = { ...parse(readFileSync('examples/own-tables.yaml', 'utf8')), rounds: 2, minClients: 1 };
const tabflock = (...args) => runCommand(args, { cwd: scratch.path });
function write(files) {
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(scratch.path, path)), { recursive: true });
    writeFileSync(join(scratch.path, path), contents);
  }
}
async function accuracyOf(data) {
  write({ 'run.json': JSON.stringify({ data: { ...data, clients: 4 }, rounds: 60 }) });
  const { stdout, stderr, code } = await tabflock('simulate', 'run.json', '--json');
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout).rounds.at(-1).accuracy;
}

test('flags match a site to the run, and its test file is not trained on', async () => {
  const ours = (count, seed) =>
    csvOf([
      ['Alter', 'smoker', 'ward', 'stage'],
      ...patients(count, seed)
        .slice(1)
        .map(([, age, smoker, ward, , stage]) => [age, smoker, ward[0], stage ? '<=2' : 'well']),
      [-999, 'no', 'n', 'open'],
    ]);
  write({ 'site/train.csv': ours(30, 1), 'site/test.csv': ours(9, 2) });
  const run = await coordinator.startRun(RUN);
  const refused = await tabflock('join', run.joinUrl, '--data', 'site');
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining('the data has 4 faults')]);
  const flags =
    '--map-columns Alter=age --absent weight --map-labels well=healthy,<=2=ill --leave-out open --map-values ward:n=north,s=south --map-values ward:e=east --missing age=-999';
  const joined = await tabflock('join', run.joinUrl, '--data', 'site', ...flags.split(' '));
  expect(joined.code, joined.stderr).toBe(0);
  expect(joined.stderr).not.toContain("run's categories");
  expect(await coordinator.clients(run.id)).toMatchObject([{ examples: 30 }]);
});

test('a template is written once, and never over a file', async () => {
  const { joinUrl } = await coordinator.startRun(RUN);
  expect((await tabflock('join', joinUrl, '--template', 'empty.csv')).code).toBe(0);
  expect(readFileSync(join(scratch.path, 'empty.csv'), 'utf8')).toContain('"age","smoker"');
  expect((await tabflock('join', joinUrl, '--template', 'empty.csv')).stderr).toContain('exists already');
});

test("a file's text cannot command the terminal", async () => {
  write({
    'odd.csv': csvOf([
      ['\x1b[2Jx', 'id\x9b', '\x1b]0;y'],
      [1, 1, '\x07a'],
      [3, 2, 'b'],
    ]),
  });
  const { stdout, stderr } = await tabflock('inspect', 'odd.csv');
  expect(stdout).toContain('\\u001b[2Jx');
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
});

test('an index that was sorted by the label does not score on noise', async () => {
  const random = new Random(5);
  const rows = Array.from({ length: 1000 }, (_, row) => [row, random.unit(), row < 500 ? 'no' : 'yes']);
  write({ 'noise.csv': csvOf([['', 'x', 'ill'], ...random.shuffle(rows)]) });
  expect(await accuracyOf({ source: 'noise.csv', label: 'ill' })).toBeLessThan(0.65);
});

test('folders of texts train a classifier, which knows words by their pieces', async () => {
  const random = new Random(6);
  const stems = { weather: ['rain', 'cloud', 'storm'], money: ['bank', 'credit', 'invest'] };
  const pick = (items) => items[random.below(items.length)];
  for (const [split, endings] of Object.entries({ train: ['', 's', 'ed'], test: ['ing'] }))
    for (const [name, own] of Object.entries(stems))
      for (let file = 0; file < 30; file++)
        write({
          [`texts/${split}/${name}/${file}.txt`]: `${pick(['We', 'They'])} saw ${pick(own)}${pick(endings)} on day ${random.below(99)}.`,
        });
  expect(await accuracyOf({ source: 'texts' })).toBeGreaterThan(0.9);
  write({ 'merged.json': JSON.stringify({ data: { source: 'texts', holdBack: 0.1 }, rounds: 1 }) });
  const merged = await tabflock('simulate', 'merged.json');
  expect([merged.code, merged.stderr]).toEqual([0, expect.not.stringContaining('Kept for testing')]);
});
