import { InputError } from '@tabflock/core';
import { configOf, readRunFile } from '../read-run-file.ts';
import { type SimulationOptions, simulateAll } from './simulate.ts';

export async function compare(file: string, options: SimulationOptions & { methods: string }): Promise<void> {
  const { config, contents } = await readRunFile(file);
  const names = [...new Set(options.methods.split(/[\s,]+/).filter(Boolean))];
  if (names.length === 0)
    throw new InputError('--methods needs at least one name; "tabflock methods" lists them');
  // All are checked before the first one runs.
  const configs = names.map((method) =>
    method === config.method.name ? config : configOf(file, { ...contents, method }),
  );
  await simulateAll(configs, options, (runs) => ({ runs }));
}
