// D-Gating's selection of columns, on a table whose irrelevant columns are known. It measures accuracy, not time.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatShare, Random } from '@tabflock/core';
import { scratchFolder } from '../tests/support/scratch.ts';
import { printTable } from './measure.ts';
import { simulate } from './simulate.ts';

const ROWS = 2000;
const named = (prefix, count) => Array.from({ length: count }, (_, i) => `${prefix}${i + 1}`);
const [RELEVANT, NUMBERS, CATEGORIES] = [named('x', 5), named('noise', 40), named('kind', 5)];

/** Friedman's first regression problem, with unit noise. */
function friedmanTable() {
  const random = new Random(1);
  const rows = Array.from({ length: ROWS }, () => {
    const x = [...RELEVANT, ...NUMBERS].map(() => random.unit());
    const error = Math.sqrt(-2 * Math.log(1 - random.unit())) * Math.cos(2 * Math.PI * random.unit());
    const y = 10 * Math.sin(Math.PI * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4] + error;
    return [...[y, ...x].map((value) => value.toFixed(4)), ...CATEGORIES.map(() => 'abcd'[random.below(4)])];
  });
  return [['y', ...RELEVANT, ...NUMBERS, ...CATEGORIES], ...rows].join('\n');
}

const ignored = Object.fromEntries([...NUMBERS, ...CATEGORIES].map((name) => [name, 'ignored']));

const CASES = {
  'Dense, with weight decay': { local: { weightDecay: 0.03 } },
  'D-Gating': { method: { name: 'd-gating', select: 'inputs', penalty: 0.04 } },
  'Dense, told the columns': { data: { columns: ignored } },
};

export async function run(seeds) {
  const scratch = scratchFolder();
  const [source, out] = ['friedman.csv', 'out'].map((name) => join(scratch.path, name));
  writeFileSync(source, friedmanTable());
  const rows = [];
  for (const [name, { data, local, method }] of Object.entries(CASES)) {
    for (const seed of seeds.length > 0 ? seeds : ['1', '2', '3']) {
      const file = {
        data: { source, label: 'y', clients: 4, ...data },
        method,
        local: { learningRate: 0.1, rateDecay: 0.99, ...local },
        rounds: 100,
        seed: Number(seed),
      };
      const { rounds } = await simulate(file, '--threads', '1', '--out', out);
      const { selectedColumns } = JSON.parse(readFileSync(join(out, 'model/preprocessing.json'), 'utf8'));
      const score = rounds.slice(-5).reduce((sum, { accuracy }) => sum + accuracy / 5, 0);
      rows.push([name, seed, formatShare(score), selectedColumns?.join(' ') ?? '']);
    }
  }
  scratch.remove();
  printTable('R² on the held-back rows', ['Training', 'Seed', 'R²', 'Selected columns'], rows);
}
