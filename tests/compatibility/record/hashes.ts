// Simulates every method, with each default spelled out as the release resolves it.

import { deepStrictEqual } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { serve } from '../../support/coordinator.ts';
import { outcomeOf, simulateCases } from '../simulate-cases.ts';
import { tabflock } from '../tabflock.ts';

const BASE = {
  data: { clients: 6 },
  model: 'table-mlp',
  rounds: 6,
  clientsPerRound: 4,
  local: { steps: 6, batchSize: 8 },
};
const ON_DEVICES = {
  rounds: 8,
  clientsPerRound: 3,
  deadlineSeconds: 2,
  devices: [{ profile: 'weak-phone', availability: 0.7, onlineSeconds: 3 }, { profile: 'phone' }],
};

/** Periods that are shortened, so that what they time happens within six rounds. */
const PERIODS = ['rewireEvery', 'checkEvery', 'rebuildEvery'];

function hurried({ name, options }) {
  const periods = options.filter((option) => PERIODS.includes(option.name));
  return { name, ...Object.fromEntries(periods.map((option) => [option.name, 2])) };
}

function casesOf(methods) {
  const onDevices = (method, keys = {}) => [`${method} on devices`, { ...ON_DEVICES, method, ...keys }];
  return Object.fromEntries([
    ...methods.map((method) => [method.name, { method: hurried(method) }]),
    ['fedavg with batch norm', { method: 'fedavg', model: 'cnn-bn', rounds: 2 }],
    ['fedavg on skewed data', { method: 'fedavg', data: { clients: 6, partition: 'dirichlet' } }],
    // With four clients, these two equal a plain mean and a median.
    ...['multi-krum', 'trimmed-mean'].map((method) => [
      `${method} with ten clients`,
      { method, data: { clients: 10 }, clientsPerRound: 10 },
    ]),
    ['median under attack', { method: 'median', attack: { share: 0.2 } }],
    ...['fedavg', 'gluefl', 'qsfl'].map((method) => onDevices(method, { overCommit: 1.5 })),
    ...['lean', 'fedbuff', 'sparta', 'cser', 'decentralized-adam', 'fedgkt'].map((method) =>
      onDevices(method),
    ),
  ]);
}

/** Asks for the run until it is accepted, dropping each option that the release refuses as having no effect. */
async function createRun(coordinator, runFile) {
  const answer = await (await coordinator.request('POST', '/api/runs', runFile)).json();
  if (!answer.error) return answer;
  const key = /option "(\w+)" has no effect/.exec(answer.error)?.[1];
  const holder = Object.values(runFile.method).find((stage) => typeof stage === 'object' && key in stage);
  if (!holder) throw new Error(`${JSON.stringify(runFile.method)}: ${answer.error}`);
  delete holder[key];
  return createRun(coordinator, runFile);
}

/** The run file with every default filled in. A coordinator resolves it without training, but takes no simulator's keys. */
async function spellOut(coordinator, { devices, attack, ...keys }) {
  const { config, recipe } = await createRun(coordinator, {
    ...keys,
    data: { ...keys.data, source: 'stripes' },
  });
  const stages = Object.entries(recipe.stages).map(([kind, { name, options }]) => [
    kind,
    { name, ...options },
  ]);
  const method = { name: recipe.name, ...Object.fromEntries(stages) };
  deepStrictEqual((await createRun(coordinator, { ...config, method })).recipe, recipe);
  const {
    name: _name,
    seed: _seed,
    data: { source: _source, ...data },
    ...resolved
  } = config;
  return { ...resolved, data, method, ...(devices && { devices }), ...(attack && { attack }) };
}

export async function record(release) {
  const methods = JSON.parse(await tabflock(['methods', '--json']));
  const coordinator = await serve({ args: ['--data', release.path('inputs/stripes')] });
  const runFiles = {};
  try {
    for (const [name, keys] of Object.entries(casesOf(methods)))
      runFiles[name] = await spellOut(coordinator, { ...BASE, ...keys });
  } finally {
    await coordinator.stop();
  }

  const results = await simulateCases(release, runFiles);
  const base = runFiles.fedavg;
  const cases = Object.entries(runFiles).map(([name, runFile]) => {
    const { problem, rounds, config } = results[name];
    const keys = Object.entries({ ...runFile, devices: config?.devices, attack: config?.attack });
    const own = keys.filter(([key, value]) => !isDeepStrictEqual(value, base[key]));
    const isPrivate = !problem && rounds.some(({ epsilon }) => epsilon !== undefined);
    return { name, keys: Object.fromEntries(own), outcome: isPrivate ? null : outcomeOf(results[name]) };
  });
  writeFileSync(release.path('hashes.json'), JSON.stringify({ base, cases }));
  deepStrictEqual(
    cases.filter(({ outcome }) => outcome?.problem),
    [],
  );
}
