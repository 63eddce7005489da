// Several variants of a run file, each over several seeds, reduced to medians.

import { type DownloadsAtStaleness, type ModelResults, median, type RunNote } from '@tabflock/core';
import {
  COSTS,
  type Cost,
  firstAt,
  type Goal,
  type MeasuredRound,
  type Milestone,
  milestonesOf,
} from './progress.ts';
import { type CostBySeed, type Savings, savingsOf } from './savings.ts';

export const COMPARISON_FORMAT = 1;

export interface ComparedRun {
  variant: string;
  config: { seed: number };
  rounds: MeasuredRound[];
  staleness?: DownloadsAtStaleness[];
  notes?: RunNote[];
  results?: ModelResults;
}

export interface Failure {
  variant: string;
  seed: number;
  problem: string;
}

export interface Results<Run extends ComparedRun = ComparedRun> extends Goal {
  name: string;
  /** The variant that savings are measured against. The first by default. */
  baseline?: string;
  runs: Run[];
  failures: Failure[];
}

export interface VariantSummary {
  variant: string;
  seeds: number[];
  /** The last milestone, as medians over the seeds that did not fail. */
  end: Milestone | null;
  /** How many seeds reached the target. */
  reached: number;
  /**
   * Median costs. A seed that fails or misses the target counts as infinite cost. Null unless most seeds
   * reach it.
   */
  toTarget: Cost | null;
  /** In the costs to the target, or of the whole run if there is none. Null for the baseline itself. */
  saving: Savings | null;
}

/** What `compare --json` prints. */
export interface Comparison<Run extends ComparedRun = ComparedRun> extends Results<Run> {
  format: typeof COMPARISON_FORMAT;
  baseline: string;
  variants: VariantSummary[];
}

function medianCost(costs: (Cost | undefined)[]): Cost | null {
  const medians = COSTS.map((key) => [key, median(costs.map((cost) => cost?.[key] ?? Number.MAX_VALUE))]);
  return costs.filter(Boolean).length * 2 > costs.length ? Object.fromEntries(medians) : null;
}

/** In the order of a summary's seeds. */
function costBySeed(variant: string, { runs, failures, ...goal }: Results): CostBySeed {
  const costs: CostBySeed = new Map();
  for (const run of runs.filter((each) => each.variant === variant)) {
    const milestones = milestonesOf(run.rounds, goal);
    costs.set(
      run.config.seed,
      (goal.target === null ? milestones.at(-1) : firstAt(milestones, goal)) ?? null,
    );
  }
  for (const failure of failures) if (failure.variant === variant) costs.set(failure.seed, null);
  return costs;
}

function summarise(variant: string, { runs, failures, ...goal }: Results): Omit<VariantSummary, 'saving'> {
  const own = runs.filter((run) => run.variant === variant);
  const failed = failures.filter((failure) => failure.variant === variant);
  const progress = own.map(({ rounds }) => milestonesOf(rounds, goal));
  const ends = progress.flatMap((milestones) => milestones.slice(-1));
  const endCost = medianCost(ends);
  const arrivals = progress.map((milestones) => firstAt(milestones, goal));
  return {
    variant,
    seeds: [...own.map(({ config }) => config.seed), ...failed.map(({ seed }) => seed)],
    end: endCost && { ...endCost, score: median(ends.map(({ score }) => score)) },
    reached: arrivals.filter(Boolean).length,
    toTarget: medianCost([...arrivals, ...failed.map(() => undefined)]),
  };
}

export function compareRuns<Run extends ComparedRun>(results: Results<Run>): Comparison<Run> {
  const { name, metric, target, window, runs, failures } = results;
  const names = [...new Set([...runs, ...failures].map(({ variant }) => variant))];
  const { baseline = names[0] ?? '' } = results;
  const baseCosts = costBySeed(baseline, results);
  const variants = names.map((variant) => ({
    ...summarise(variant, results),
    saving: variant === baseline ? null : savingsOf(costBySeed(variant, results), baseCosts),
  }));
  return { format: COMPARISON_FORMAT, name, metric, target, window, baseline, variants, failures, runs };
}
