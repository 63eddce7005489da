// Small simulations on generated data, which lasts as long as the Vitest file that asks for it.

import { parseRunConfig } from '@tabflock/core';
import { withMethodDefaults } from '@tabflock/methods';
import { simulate } from '@tabflock/simulator';
import { afterAll } from 'vitest';
import { writeStripes } from './idx.ts';
import { scratchFolder } from './scratch.ts';

export const ASYNC_METHODS = [
  { name: 'sparta' },
  { name: 'sparta', outerEvery: 10 },
  { name: 'cser', compression: 32 },
  { name: 'decentralized-adam' },
  { name: 'fedbuff' },
  { name: 'fedgkt' },
  { name: 'fedgkt', asynchronous: true, serverStrength: 1 },
];

function stripes(train) {
  const scratch = scratchFolder();
  afterAll(scratch.remove);
  return writeStripes(scratch.path, { train });
}

export function roundSimulations() {
  const source = stripes(600);
  const run = ({ data = {}, ...keys }, threads = 1) =>
    simulate(parseRunConfig({ data: { source, clients: 6, ...data }, rounds: 3, ...keys }), { threads });
  return { run };
}

export function asyncSimulations() {
  const base = {
    data: { source: stripes(640), clients: 4 },
    model: 'table-mlp',
    rounds: 6,
    evaluateEvery: 6,
  };
  const configOf = (keys) => parseRunConfig(withMethodDefaults({ ...base, ...keys }));
  return { configOf, run: (keys) => simulate(configOf(keys), { threads: 1 }) };
}
