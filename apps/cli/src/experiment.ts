// Runs an experiment's simulations, and saves the results so far after each.

import { formatNote, InputError, type RunConfig, type RunResult } from '@tabflock/core';
import { type Comparison, compareRuns, type Goal, type Results } from '@tabflock/report';
import { onThisMachine } from './job.ts';
import { prepareFolder, type VariantRun, writeResults } from './results.ts';
import { keptRuns, setEarlierRunsAside } from './resume.ts';

export interface SimulationOptions {
  json?: boolean;
  out?: string;
  threads?: number;
  data?: string;
  redisUrl?: string;
  resume?: boolean;
}

export interface Variant {
  label: string;
  config: RunConfig;
}

export interface Experiment extends Goal {
  name: string;
  variants: Variant[];
  /** The label of a variant. The first by default. */
  baseline?: string;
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
  { out, threads, redisUrl, resume }: SimulationOptions,
): Promise<Comparison<VariantRun>> {
  const { name, metric, target, window, variants, seeds, stopAtTarget, scoreOnClients } = experiment;
  const { baseline = variants[0].label } = experiment;
  check(experiment);
  if (resume && out === undefined)
    throw new InputError('--resume needs --out, the folder of the earlier runs');
  if (out !== undefined) await prepareFolder(out);
  // Seed by seed, so that an interrupted experiment still has every variant.
  const planned = seeds.flatMap((seed) => variants.map((variant) => ({ ...variant, seed })));
  const jobs = planned.map(({ label, config, seed }, index) => ({
    title: `[${index + 1}/${planned.length}] ${label}${seeds.length > 1 ? `, seed ${seed}` : ''}`,
    variant: label,
    config: { ...config, seed },
    stopAt: stopAtTarget && target !== null ? { metric, target, window } : undefined,
    scoreOnClients,
  }));
  if (!resume && out !== undefined) await setEarlierRunsAside(out);
  const outcomes: (RunResult | string | undefined)[] =
    resume && out !== undefined ? await keptRuns(out, jobs) : [];
  const open = [...jobs.keys()].filter((index) => !outcomes[index]);
  const soFar = (): Results<VariantRun> => {
    const results: Results<VariantRun> = { name, metric, target, window, baseline, runs: [], failures: [] };
    outcomes.forEach((outcome, index) => {
      const { label: variant, seed } = planned[index];
      if (typeof outcome === 'string') results.failures.push({ variant, seed, problem: outcome });
      else if (outcome)
        results.runs.push({ variant, stopAt: jobs[index].stopAt ?? null, scoreOnClients, ...outcome });
    });
    return results;
  };
  const save = async (): Promise<Comparison<VariantRun>> => {
    const comparison = compareRuns(soFar());
    if (out !== undefined && comparison.runs.length > 0) await writeResults(out, comparison, comparison);
    return comparison;
  };
  let comparison = await save();
  if (open.length === 0) return comparison;
  const run =
    redisUrl === undefined ? onThisMachine(threads) : (await import('./job-queue.ts')).onWorkers(redisUrl);
  for await (const { index, outcome } of run(open.map((place) => jobs[place]))) {
    outcomes[open[index]] = outcome;
    comparison = await save();
    if (comparison.failures.length === jobs.length) throw new InputError(comparison.failures[0].problem);
    if (typeof outcome === 'string') console.error(`${jobs[open[index]].title} failed: ${outcome}`);
    // A worker prints them on its own machine.
    else if (redisUrl !== undefined)
      for (const note of outcome.notes ?? [])
        console.error(`${jobs[open[index]].title}: ${formatNote(note)}`);
  }
  return comparison;
}
