import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readResults } from '@tabflock/report';
import { afterAll, expect, test } from 'vitest';
import { runCommand } from '../support/command.ts';
import { leafOf, writeJson } from '../support/leaf.ts';
import { scratchFolder } from '../support/scratch.ts';

const scratch = scratchFolder();
afterAll(scratch.remove);
const at = (path) => join(scratch.path, path);
const read = (path) => readFileSync(at(path), 'utf8');
const tabflock = (line) => runCommand([...line.split(' '), '--threads', '1'], { cwd: scratch.path });

const labels = [0, 1, 2, 3, 0, 1, 2, 3];
writeJson(at('writers.json.gz'), leafOf({ a: labels, b: labels, c: labels, d: labels }));
const BASE = 'data: { source: writers.json.gz, partition: natural }\nrounds: 30\nlocal: { epochs: 3 }\n';
writeFileSync(at('plain.yaml'), BASE);
writeFileSync(
  at('variants.yaml'),
  `${BASE}compare:
  seeds: [1, 2]
  target: 0.9
  stopAtTarget: true
  variants: { dense: {}, very lean: { method: lean, local: { batchSize: 4 } } }`,
);
writeFileSync(at('typo.yaml'), `${BASE}compare: { variants: { odd: { round: 3 } } }`);

test('compare runs each variant with each seed up to the target, and writes what it prints', async () => {
  const { code, stdout, stderr } = await tabflock('compare variants.yaml --json --out out');
  expect(code, stderr).toBe(0);
  const { variants, runs } = JSON.parse(stdout);
  const [dense, lean] = variants;
  expect(variants).toMatchObject([
    { variant: 'dense', reached: 2 },
    { variant: 'very lean', reached: 2 },
  ]);
  expect(lean.toTarget.bytesTotal).toBeLessThan(dense.toTarget.bytesTotal / 10);
  expect(
    runs.map(({ config, status }) =>
      [config.seed, config.data.clients, config.local.epochs, config.local.batchSize, status].join(),
    ),
  ).toEqual(['1,4,3,32,stopped', '1,4,3,4,stopped', '2,4,3,32,stopped', '2,4,3,4,stopped']);
  expect(read('out/result.json')).toBe(`${JSON.stringify(JSON.parse(stdout), null, 2)}\n`);
  expect(readResults(readFileSync(at('out/result.json'))).runs).toHaveLength(4);
  expect(read('out/summary.csv')).toContain(`0.9,2,${Object.values(lean.toTarget).join()}`);
  expect(read('out/report.html')).toContain('very lean');
  const up = runs.map(({ rounds }) => rounds.reduce((sum, round) => sum + round.bytesUp, 0));
  expect(lean.saving.bytesUp.ratios).toEqual([up[0] / up[1], up[2] / up[3]]);
  expect(read('out/summary.csv')).toContain(`5,dense,${lean.saving.bytesUp.median},`);
  const { downloads, bytes } = runs[0].staleness[1];
  expect(read('out/staleness.csv')).toContain(`dense,1,1,${downloads},${bytes},`);
});

test('--resume runs only what the folder lacks, and loses no run', async () => {
  const resume = (flags) => tabflock(`compare variants.yaml --window 1 --resume --out built ${flags}`);
  const stored = () => JSON.parse(read('built/result.json'));
  expect((await resume('--methods dense --seeds 1')).stderr).toContain('Kept 0 of 1 run');
  const [first] = stored().runs;
  // Another stopping rule makes another run.
  expect((await resume('--methods dense --seeds 1 --window 2')).stderr).toMatch(
    /Kept 0 of 1.*\nMoved 1 run of dense/,
  );

  const { stderr, stdout } = await resume('--methods fedmrn,dense --seeds 1 --baseline dense');
  expect(stderr).toContain('[2/2] dense is kept');
  expect(stderr).not.toContain('dense: round');
  expect(stdout).toMatch(/Saving against dense:\n.*\nfedmrn +[\d.]+×/);
  expect(stored().runs).toEqual([expect.objectContaining({ variant: 'fedmrn', method: 'fedmrn' }), first]);

  const afresh = await tabflock('compare variants.yaml --window 1 --out built --methods dense --seeds 1');
  expect(afresh.stderr).toContain('Moved 2 runs');
  expect((await resume('--methods fedmrn,dense --seeds 1')).stderr).toContain('Kept 2 of 2');

  writeFileSync(at('built/result.json'), '{"runs":');
  expect(await resume('--seeds 1')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('cannot be read'),
  });
  expect(read('built/result.json')).toBe('{"runs":');
});

test('a sweep of rates goes on past one that diverges', async () => {
  const { code, stdout, stderr } = await tabflock(
    'compare plain.yaml --methods fedavg --rates 1e30,0.1 --target 90% --stop-at-target',
  );
  expect(code).toBe(0);
  expect(stderr).toContain('fedavg at 1e+30 failed');
  expect(stdout).toMatch(/fedavg at 0.1 .* 1 of 1/);
});

test('a window of 1 stops a run at its first crossing', async () => {
  const { stdout } = await tabflock('compare variants.yaml --methods dense --seeds 1 --window 1 --json');
  const { window, runs, variants } = JSON.parse(stdout);
  const { rounds } = runs[0];
  expect(window).toBe(1);
  expect(rounds.findIndex(({ accuracy }) => accuracy >= 0.9)).toBe(rounds.length - 1);
  expect(variants[0].toTarget.round).toBe(rounds.length);
});

test('tune names the setting that reaches the target on the least upload', async () => {
  const { stdout } = await tabflock(
    'tune plain.yaml --accept-share 1 --segments 1,2 --density 0.5 --rounds 15 --target 0.9 --json',
  );
  const { best, variants } = JSON.parse(stdout);
  expect(variants.map(({ reached }) => reached)).toEqual([1, 1]);
  expect(best).toEqual({ name: 'qsfl', acceptShare: 1, segments: 2, density: 0.5 });
});

test.each([
  ['compare typo.yaml', 'variant "odd"'],
  ['compare plain.yaml --methods fedavg --stop-at-target', 'needs a target'],
  ['compare plain.yaml --methods fedavg --target 184', '--target'],
  ['compare variants.yaml --resume', '--resume needs --out'],
  ['compare variants.yaml --baseline sparse', 'not among those compared: dense, very lean'],
  ['tune plain.yaml --segments 9', 'above the number accepted'],
])('"%s" fails with its cause', async (line, cause) => {
  expect(await tabflock(line)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });
});
