// Freezes the results that each kind of experiment writes, and an export.

import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipOf } from '../../support/own-files.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { tabflock } from '../tabflock.ts';

const EXPERIMENTS = {
  simulate: [],
  compare: ['--methods', 'fedavg,lean', '--target', '0.5'],
  tune: ['--shortlist', '2', '--target', '0.5', '--segments', '1'],
};

export async function record(release) {
  const { path, remove } = scratchFolder();
  copyFileSync(release.path('inputs/ward.csv'), join(path, 'ward.csv'));
  const data = { source: './ward.csv', label: 'stage', classes: { healthy: [0], ill: [1, 2] }, clients: 2 };
  mkdirSync(release.path('results'), { recursive: true });
  for (const [command, args] of Object.entries(EXPERIMENTS)) {
    const run = { name: `Frozen ${command}`, data, method: 'qsfl', rounds: 8, local: { epochs: 5 } };
    writeFileSync(join(path, 'run.json'), JSON.stringify(run));
    await tabflock([command, 'run.json', '--threads', '1', '--out', command, ...args], path);
    // A result names its data by the full path, which says nothing to anybody else.
    const result = readFileSync(join(path, command, 'result.json'), 'utf8').replaceAll(path, '.');
    writeFileSync(release.path(`results/${command}.json.gz`), gzipSync(result));
  }
  const model = join(path, 'simulate/model');
  const files = readdirSync(model).map((name) => [name, readFileSync(join(model, name))]);
  writeFileSync(release.path('export.zip'), zipOf(Object.fromEntries(files)));
  remove();
}
