import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { writeStripes } from '../support/idx.ts';
import { scratchFolder } from '../support/scratch.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const at = (path) => join(scratch.path, path);
const tabflock = (line) => runCommand(line.split(' '), { cwd: scratch.path });

writeStripes(at('stripes'));
mkdirSync(at('runs'));
const DATA = 'data: { source: ../stripes, clients: 2 }\nrounds: 2\n';
writeFileSync(at('runs/tiny.yaml'), `${DATA}method: { name: gluefl, density: 0.5 }\nevaluateEvery: 2`);
writeFileSync(at('runs/typo.yaml'), `${DATA}sed: 1`);
writeFileSync(at('runs/wild.yaml'), `${DATA}local: { learningRate: 1e30 }`);
writeFileSync(at('runs/lost.yaml'), 'data: stripes');

async function json(line) {
  const { code, stdout, stderr } = await tabflock(`${line} --json`);
  expect(code, stderr).toBe(0);
  return { value: JSON.parse(stdout), stderr };
}

test('simulate prints one JSON value, shows progress on stderr and fills --out', async () => {
  const { value, stderr } = await json('simulate runs/tiny.yaml --threads 1 --out out/first');
  const number = expect.any(Number);
  const bytes = { bytesUp: number, bytesDown: number };
  expect(value).toMatchObject({
    id: expect.any(String),
    status: 'finished',
    parameters: 65 * 200 + 201 * 200 + 201 * 4,
    modelHash: expect.stringMatching(/^[0-9a-f]{64}$/),
    rounds: [
      { round: 1, accuracy: null, loss: null, ...bytes },
      { round: 2, accuracy: number, loss: number, ...bytes },
    ],
  });
  expect(stderr).toContain('gluefl: round 1 of 2');
  expect(JSON.parse(readFileSync(at('out/first/result.json'), 'utf8'))).toEqual(value);
  const rows = readFileSync(at('out/first/rounds.csv'), 'utf8').trimEnd().split('\n');
  expect(rows).toHaveLength(3);
  expect(rows[0]).toContain('variant,seed,method,round,accuracy,loss,bytesUp,bytesDown');
  expect(rows[1]).toContain(`gluefl,1,,,${value.rounds[0].bytesUp},${value.rounds[0].bytesDown}`);
});

test("compare runs each method, and the file's own with its options", async () => {
  const { value } = await json('compare runs/tiny.yaml --threads 1 --methods fedavg,gluefl');
  expect(value.runs.map(({ config }) => config.method)).toEqual([
    { name: 'fedavg' },
    { name: 'gluefl', density: 0.5 },
  ]);
  expect(value.runs[1].rounds[1].bytesUp).toBeLessThan(value.runs[0].rounds[1].bytesUp);
});

test('without --json, the result is a table', async () => {
  const { stdout } = await tabflock('simulate runs/tiny.yaml --threads 1');
  expect(stdout).toMatch(/^method +accuracy +up +down.*\ngluefl +[\d.]+% .*\n$/);
});

test('methods lists names and options', async () => {
  const names = (await json('methods')).value.map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining(['fedavg', 'gluefl', 'qsfl', 'fedmrn', 'fedmrns']));
  expect((await tabflock('methods')).stdout).toContain('rebuildEvery: 10');
});

test('inspect describes a folder', async () => {
  expect((await json('inspect stripes')).value).toEqual({
    examples: 240,
    testExamples: 80,
    classes: ['0', '1', '2', '3'],
    classCounts: [60, 60, 60, 60],
    features: [{ name: 'image', shape: [8, 8, 1] }],
  });
  expect((await tabflock('inspect stripes')).stdout).toContain('240 training and 80 test images of 8×8×1');
});

test.each([
  ['simulate nowhere.yaml', 'nowhere.yaml: there is no such file'],
  ['simulate runs', 'a folder, not a run file'],
  ['simulate runs/typo.yaml', 'unknown key "sed"'],
  ['simulate runs/lost.yaml', join('runs', 'stripes')],
  ['simulate runs/wild.yaml --threads 1', 'learning rate'],
  ['simulate runs/tiny.yaml --threads 0', 'whole number from 1'],
  ['simulate runs/tiny.yaml --out runs/tiny.yaml', 'cannot be written to'],
  ['simulate runs/tiny.yaml --out=', 'cannot be written to'],
  ['compare runs/tiny.yaml', '--methods'],
  ['compare runs/tiny.yaml --methods fedavg,glue', 'unknown method "glue"'],
  ['inspect runs', 'no IDX training files'],
  ['simulat', 'Did you mean simulate?'],
])('"%s" fails with its cause and no stack trace', async (line, cause) => {
  const { code, stdout, stderr } = await tabflock(`${line} --json`);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toContain(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.each([
  ['--help', /serve.*join.*simulate.*compare.*inspect.*methods/s],
  ['serve --help', /--port.*--host.*--state.*--run.*TABFLOCK_ADMIN_TOKEN.*Examples/s],
  ['compare --help', /--json.*--out.*--methods.*Examples/s],
])('"%s" explains itself', async (line, expected) => {
  expect(await tabflock(line)).toMatchObject({ code: 0, stdout: expect.stringMatching(expected) });
});
