// What the guard does to honest clients: each example file as it is written, or on a Dirichlet 0.1 split.

import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { printTable } from './measure.ts';
import { simulate } from './simulate.ts';

/** Only the demo has more. */
const MAX_ROUNDS = 150;
const SPLITS = { written: {}, skewed: { partition: 'dirichlet', alpha: 0.1 } };

const finalAccuracy = ({ rounds }) => `${(100 * rounds.at(-1).accuracy).toFixed(1)}%`;

async function rowOf(name, runFile) {
  const run = (guard) => simulate({ ...runFile, guard }).catch((error) => ({ error }));
  const outcome = ({ error, ...result }) => error?.stderr.trim().split('\n').at(-2) ?? finalAccuracy(result);
  const guarded = await run(true);
  const count = (text) => guarded.stderr?.split(text).length - 1;
  const [leftOut, undos] = [count('was left out'), count('went back to round')];
  // A guard that has not acted leaves the same bits, which the tests check.
  const plain = leftOut === 0 && undos === 0 ? guarded : await run(false);
  const row = [name, leftOut, undos, outcome(guarded), outcome(plain)].map(String);
  console.error(row.join('  '));
  return row;
}

export async function run([split = 'written', ...names]) {
  if (!Object.hasOwn(SPLITS, split)) throw new Error(`Choose a split: ${Object.keys(SPLITS).join(' or ')}.`);
  const files = names.length > 0 ? names : readdirSync('examples').filter((name) => name.endsWith('.yaml'));
  const rows = [];
  for (const name of files) {
    const { compare, ...file } = parse(readFileSync(`examples/${name}`, 'utf8'));
    if (!file.data.source) continue;
    const rounds = Math.min(file.rounds, MAX_ROUNDS);
    rows.push(await rowOf(name, { ...file, rounds, data: { ...file.data, ...SPLITS[split] } }));
  }
  printTable('Honest clients', ['Example', 'Clients left out', 'Undos', 'With the guard', 'Without'], rows);
}
