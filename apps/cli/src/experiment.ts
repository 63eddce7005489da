// Runs simulations one after another, with progress, and saves what there is after each.

import {
  formatBytes,
  formatShare,
  InputError,
  messageOf,
  type RunConfig,
  type RunResult,
} from '@tabflock/core';
import {
  type Comparison,
  compareRuns,
  firstAt,
  type Goal,
  milestonesOf,
  type Results,
  WINDOW,
} from '@tabflock/report';
import { type SimulateOptions, simulate } from '@tabflock/simulator';
import { ProgressLine } from './progress.ts';
import { prepareFolder, type VariantRun, writeResults } from './results.ts';
import { inputs } from './sources.ts';

export interface SimulationOptions {
  json?: boolean;
  out?: string;
  threads?: number;
  data?: string;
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
}

export async function simulateWithProgress(
  label: string,
  config: RunConfig,
  options: SimulateOptions,
): Promise<RunResult> {
  const line = new ProgressLine();
  const started = performance.now();
  let bytes = 0;
  let score = '';
  try {
    return await simulate(config, {
      ...options,
      inputs,
      onRound({ round, accuracy, bytesUp, bytesDown }) {
        bytes += bytesUp + bytesDown;
        if (accuracy !== null) score = `, accuracy ${formatShare(accuracy)}`;
        const left = Math.ceil(((performance.now() - started) / round / 1000) * (config.rounds - round));
        line.show(
          `${label}: round ${round} of ${config.rounds}${score}, ${formatBytes(bytes)}, ${left} s left`,
        );
      },
    });
  } finally {
    line.clear();
  }
}

function check({ variants, target, stopAtTarget }: Experiment): void {
  if (stopAtTarget && target === null) throw new InputError('stopping at the target needs a target');
  for (const { label, config } of target === null ? [] : variants) {
    const evaluations = Math.ceil(config.rounds / config.evaluateEvery);
    if (evaluations >= WINDOW) continue;
    throw new InputError(
      `a target is met by the mean of ${WINDOW} evaluations, and ${label} has only ${evaluations}; raise rounds or lower evaluateEvery`,
    );
  }
}

/** A run that fails is recorded, and the others go on. If all fail, the first failure is thrown. */
export async function runExperiment(
  experiment: Experiment,
  { out, threads }: SimulationOptions,
): Promise<Comparison<VariantRun>> {
  const { name, metric, target, variants, seeds, stopAtTarget } = experiment;
  check(experiment);
  if (out !== undefined) await prepareFolder(out);
  const stopWhen: SimulateOptions['stopWhen'] = (rounds) =>
    stopAtTarget && target !== null && firstAt(milestonesOf(rounds, metric), target) !== undefined;
  const results: Results<VariantRun> = { name, metric, target, runs: [], failures: [] };
  // Seed by seed, so that an interrupted experiment still has every variant.
  const jobs = seeds.flatMap((seed) => variants.map((variant) => ({ ...variant, seed })));
  for (const [index, { label, config, seed }] of jobs.entries()) {
    const title = `[${index + 1}/${jobs.length}] ${label}${seeds.length > 1 ? `, seed ${seed}` : ''}`;
    try {
      const run = await simulateWithProgress(title, { ...config, seed }, { threads, stopWhen });
      results.runs.push({ variant: label, ...run });
    } catch (error) {
      results.failures.push({ variant: label, seed, problem: messageOf(error) });
      if (results.failures.length === jobs.length) throw new InputError(results.failures[0].problem);
      console.error(`${title} failed: ${messageOf(error)}`);
    }
    const comparison = compareRuns(results);
    if (out !== undefined && results.runs.length > 0) await writeResults(out, comparison, comparison);
  }
  return compareRuns(results);
}
