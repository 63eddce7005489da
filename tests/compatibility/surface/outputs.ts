// What the commands print with --json and write with --out.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tabflock } from '../tabflock.ts';
import { columnsOf, fieldsOf } from './fields.ts';

const TRACE = 'client,from,until,downMbps,upMbps,latencyMs,examplesPerSecond\na,0,600,20,5,40,2000\n';
const SPEEDS = { downMbps: 9, upMbps: 3, latencyMs: 5, examplesPerSecond: 900 };
const GROUP = { profile: 'lan', share: 2, ...SPEEDS, spread: 0.1, availability: 0.99, onlineSeconds: 99 };

const COMPARE = {
  seeds: [1],
  target: 0.01,
  metric: 'classAccuracy',
  stopAtTarget: true,
  variants: {
    groups: { devices: [GROUP, 'laptop', 'phone', 'weak-phone'], attack: { share: 0.5, scale: 0.1 } },
    trace: { devices: './trace.csv', method: 'rigl' },
    private: { method: { name: 'dp-fedavg', epsilon: 1000 } },
    replicas: { method: 'sparta' },
  },
};

export async function outputs({ see, release, folder }) {
  const data = { source: release.path('inputs/stripes'), clients: 2 };
  const run = { data, model: 'table-mlp', rounds: 5, local: { steps: 2 } };
  writeFileSync(join(folder, 'trace.csv'), TRACE);
  const json = async (command, ...args) => {
    const value = JSON.parse(await tabflock([command, ...args, '--json'], folder));
    see(`${command} --json`, fieldsOf(value));
    return value;
  };

  async function experiment(command, keys, ...args) {
    writeFileSync(join(folder, 'run.json'), JSON.stringify({ ...run, ...keys }));
    const value = await json(command, 'run.json', '--threads', '1', '--out', command, ...args);
    for (const file of readdirSync(join(folder, command), { recursive: true })) {
      const place = `${command} --out ${file.replaceAll('\\', '/')}`;
      const text = () => readFileSync(join(folder, command, file), 'utf8');
      see(place);
      if (file.endsWith('.csv')) see(place, columnsOf(text()));
      if (file.endsWith('preprocessing.json')) see(place, fieldsOf(JSON.parse(text())));
    }
    return value;
  }

  await json('methods');
  see(
    'schema of a table',
    fieldsOf((await json('inspect', release.path('inputs/ward.csv'), '--label', 'stage')).schema),
  );
  const { recipe } = await experiment('simulate', {});
  see('recipe', fieldsOf(recipe));
  for (const { config } of (await experiment('compare', { compare: COMPARE })).runs)
    see('config', fieldsOf(config));
  await experiment(
    'tune',
    { method: { name: 'qsfl' } },
    '--shortlist',
    '1',
    '--target',
    '0.01',
    '--segments',
    '1',
  );
}
