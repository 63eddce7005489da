// Runs an experiment's simulations, and saves the results so far after each.

import { InputError, type RunConfig, type RunResult } from '@tabflock/core';
import { type Comparison, compareRuns, type Goal, type Results } from '@tabflock/report';
import { onThisMachine } from './job.ts';
import { prepareFolder, type VariantRun, writeResults } from './results.ts';

export interface SimulationOptions {
  json?: boolean;
  out?: string;
  threads?: number;
  data?: string;
  redisUrl?: string;
}

export interface Variant {
  label: string;
  config: RunConfig;
}

export interface Experiment extends Goal {
  name: string;
  variants: Variant[];
  seeds: number[];
  stopAtTarget: boolean;
  scoreOnClients: boolean;
}

function check({ variants, target, window, stopAtTarget }: Experiment): void {
  if (stopAtTarget && target === null) throw new InputError('stopping at the target needs a target');
  for (const { label, config } of target === null ? [] : variants) {
    const evaluations = Math.ceil(config.rounds / config.evaluateEvery);
    if (evaluations >= window) continue;
    throw new InputError(
      `a target is met by the mean of ${window} evaluations, and ${label} has only ${evaluations}; raise rounds, or lower evaluateEvery or the window`,
    );
  }
}

/** A run that fails is recorded, and the others go on. If all fail, the first failure is thrown. */
export async function runExperiment(
  experiment: Experiment,
  { out, threads, redisUrl }: SimulationOptions,
): Promise<Comparison<VariantRun>> {
  const { name, metric, target, window, variants, seeds, stopAtTarget, scoreOnClients } = experiment;
  check(experiment);
  if (out !== undefined) await prepareFolder(out);
  // Seed by seed, so that an interrupted experiment still has every variant.
  const planned = seeds.flatMap((seed) => variants.map((variant) => ({ ...variant, seed })));
  const jobs = planned.map(({ label, config, seed }, index) => ({
    title: `[${index + 1}/${planned.length}] ${label}${seeds.length > 1 ? `, seed ${seed}` : ''}`,
    config: { ...config, seed },
    stopAt: stopAtTarget && target !== null ? { metric, target, window } : undefined,
    scoreOnClients,
  }));
  const outcomes: (RunResult | string)[] = [];
  const soFar = (): Results<VariantRun> => {
    const results: Results<VariantRun> = { name, metric, target, window, runs: [], failures: [] };
    outcomes.forEach((outcome, index) => {
      const { label: variant, seed } = planned[index];
      if (typeof outcome === 'string') results.failures.push({ variant, seed, problem: outcome });
      else results.runs.push({ variant, stopAt: jobs[index].stopAt ?? null, scoreOnClients, ...outcome });
    });
    return results;
  };
  const run =
    redisUrl === undefined ? onThisMachine(threads) : (await import('./job-queue.ts')).onWorkers(redisUrl);
  for await (const { index, outcome } of run(jobs)) {
    outcomes[index] = outcome;
    const results = soFar();
    if (results.failures.length === jobs.length) throw new InputError(results.failures[0].problem);
    if (typeof outcome === 'string') console.error(`${jobs[index].title} failed: ${outcome}`);
    const comparison = compareRuns(results);
    if (out !== undefined && results.runs.length > 0) await writeResults(out, comparison, comparison);
  }
  return compareRuns(soFar());
}
