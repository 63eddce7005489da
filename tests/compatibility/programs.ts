// Compiles and runs the frozen programs against the build in the working folder, as a package's user would.

import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { serve } from '../support/coordinator.ts';
import { WARD } from './inputs.ts';
import { FIXTURES } from './releases.ts';
import { outcomeOf, simulateCases } from './simulate-cases.ts';

const node = (args, cwd = undefined) =>
  promisify(execFile)(process.execPath, args, { cwd, timeout: 200_000 });

const COMPILER_OPTIONS = {
  strict: true,
  module: 'nodenext',
  target: 'es2023',
  types: ['node'],
  skipLibCheck: true,
};

/** Leaves JavaScript in `folder`, and gives the compiler's complaints. */
export async function compilePrograms(folder) {
  cpSync(join(FIXTURES, 'programs'), folder, { recursive: true });
  mkdirSync(join(folder, 'node_modules'));
  const links = { tabflock: '.', zod: 'node_modules/zod', '@types': 'node_modules/@types' };
  for (const [name, target] of Object.entries(links))
    symlinkSync(resolve(target), join(folder, 'node_modules', name), 'junction');
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ compilerOptions: COMPILER_OPTIONS, include: ['*.ts'] }),
  );
  return node([resolve('node_modules/typescript/bin/tsc')], folder).then(
    () => '',
    (error) => error.stdout || error.message,
  );
}

// What shapes the model is spelled out, so that defaults may change.
const RUN = {
  data: { clients: 6, partition: 'iid' },
  model: 'table-mlp',
  rounds: 3,
  clientsPerRound: 4,
  overCommit: 1,
  local: {
    steps: 4,
    batchSize: 8,
    optimizer: 'sgd',
    learningRate: 0.1,
    momentum: 0,
    weightDecay: 0,
    rateDecay: 1,
  },
};
const KINDS = ['network', 'sampler', 'download', 'localRule', 'gate', 'upload', 'aggregator', 'serverStep'];
const METHODS = {
  'a stage of every kind': Object.fromEntries(KINDS.map((kind) => [kind, 'own'])),
  'a protocol': { protocol: 'own' },
  'the example': { upload: 'eight-bits', levels: 100, weighting: 'examples', serverRate: 1 },
};

const examplePlugin = (release) => release.path('inputs/plugin/eight-bits.js');

/** Simulates with the compiled plugins and the release's example. */
export async function simulatePlugins(release, folder) {
  const runFiles = Object.entries(METHODS).map(([name, stages]) => [
    name,
    { ...RUN, method: { name: 'fedavg', ...stages } },
  ]);
  const plugins = [join(folder, 'round-stages.js'), join(folder, 'protocol.js'), examplePlugin(release)];
  const results = await simulateCases(
    release,
    Object.fromEntries(runFiles),
    plugins.flatMap((file) => ['--plugin', file]),
  );
  return Object.fromEntries(Object.keys(METHODS).map((name) => [name, outcomeOf(results[name])]));
}

/** Lets the compiled participant finish a live run under the example plugin, and gives what it printed. */
export async function runParticipant(release, folder) {
  const coordinator = await serve({ args: ['--plugin', examplePlugin(release)] });
  try {
    const method = { name: 'fedavg', upload: 'eight-bits' };
    const { joinUrl } = await coordinator.startRun({ data: WARD, method, rounds: 2, clientsPerRound: 1 });
    const args = [joinUrl, release.path('inputs/ward.csv'), pathToFileURL(examplePlugin(release)).href];
    return JSON.parse((await node([join(folder, 'participant.js'), ...args])).stdout);
  } finally {
    await coordinator.stop();
  }
}
