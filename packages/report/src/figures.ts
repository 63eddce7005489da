// What is shown of a comparison, alike in the terminal, the HTML report and the dashboard.

import { formatBytes, formatCount, formatShare } from '@tabflock/core';
import { type Axis, accuracyAxis, bytesAxis, roundAxis, secondsAxis } from './axes.ts';
import type { Comparison, VariantSummary } from './comparison.ts';
import { formatAccuracy, formatSeconds, NO_VALUE } from './format.ts';
import { type Cost, firstAt, type Goal, type Milestone, milestonesOf } from './progress.ts';
import { type Point, thinBySampling } from './thinning.ts';

const METRIC_NAMES = { accuracy: 'Accuracy', classAccuracy: 'Mean per-class accuracy' };

export const COST_NAMES: Record<keyof Cost, string> = {
  bytesTotal: 'total traffic',
  round: 'rounds',
  bytesUp: 'upload',
  bytesDown: 'download',
  seconds: 'time',
};

export const costTitle = (key: keyof Cost): string =>
  COST_NAMES[key].replace(/^./, (first) => first.toUpperCase());

function formatCost(key: keyof Cost, value: number): string {
  if (key === 'round') return formatCount(value);
  return key === 'seconds' ? formatSeconds(value) : formatBytes(value);
}

/** The table's columns of costs. Without a target they are those of the whole run. */
const costOf = ({ target }: Goal, summary: VariantSummary): Cost | null =>
  target === null ? summary.end : summary.toTarget;

export function describeGoal({ metric, target, window }: Goal): string {
  const span = window === 1 ? 'that of a single evaluation' : `the mean of the last ${window} evaluations`;
  const score = `${METRIC_NAMES[metric]} is ${span}`;
  const costs = target === null ? 'for the whole run' : `those needed to reach ${formatShare(target)}`;
  return `${score}. Costs are ${costs}. Each figure is a median over the seeds.`;
}

/** A header and a row for each variant. */
export function summaryRows(comparison: Comparison): string[][] {
  const { variants, target } = comparison;
  const columns = ['round', 'bytesUp', 'bytesDown', 'bytesTotal', 'seconds'] as const;
  const rows = variants.map((summary) => {
    const cost = costOf(comparison, summary);
    return [
      summary.variant,
      formatAccuracy(summary.end?.score ?? null),
      target === null ? `${summary.seeds.length}` : `${summary.reached} of ${summary.seeds.length}`,
      ...columns.map((key) => (cost ? formatCost(key, cost[key]) : NO_VALUE)),
    ];
  });
  const seeds = target === null ? 'seeds' : 'reached';
  return [['variant', 'final', seeds, 'rounds', 'up', 'down', 'total', 'time'], ...rows];
}

export interface BarPlot {
  title: string;
  /** One for each variant. `share` is of the longest, and null where there is no cost to draw. */
  bars: { label: string; share: number | null; text: string }[];
}

export function barPlots(comparison: Comparison): BarPlot[] {
  const { variants, target } = comparison;
  const costs = variants.map((summary) => costOf(comparison, summary));
  return (['bytesUp', 'bytesDown', 'bytesTotal', 'seconds'] as const).map((key) => {
    const longest = Math.max(1e-9, ...costs.map((cost) => cost?.[key] ?? 0));
    const name = costTitle(key);
    return {
      title: target === null ? name : `${name} needed to reach ${formatShare(target)}`,
      bars: costs.map((cost, index) => ({
        label: variants[index].variant,
        share: cost && cost[key] / longest,
        text: cost ? formatCost(key, cost[key]) : target === null ? 'failed' : 'not reached',
      })),
    };
  });
}

export interface CurvePlot {
  title: string;
  x: Axis;
  y: Axis;
  target: number | null;
  /** One for each variant. */
  series: { label: string; note?: string; points: Point[] }[];
}

/** The run of the median seed, ranked by its bytes to the target, and then by its final score. */
function medianRun({ runs, ...goal }: Comparison, variant: string): Milestone[] {
  const bytes = (milestones: Milestone[]): number =>
    firstAt(milestones, goal)?.bytesTotal || Number.MAX_VALUE;
  const score = (milestones: Milestone[]): number => milestones.at(-1)?.score ?? 0;
  const ranked = runs
    .filter((run) => run.variant === variant)
    .map(({ rounds }) => milestonesOf(rounds, goal))
    .sort((a, b) => bytes(a) - bytes(b) || score(b) - score(a));
  return ranked[ranked.length >>> 1] ?? [];
}

export function curvePlot(comparison: Comparison, key: keyof Cost): CurvePlot {
  const { variants, metric, target } = comparison;
  const series = variants.map(({ variant, toTarget }) => {
    // A log axis has no place for zero.
    const least = key === 'seconds' ? 0.001 : 1;
    const points = medianRun(comparison, variant).map((at) => ({ x: at[key] || least, y: at.score }));
    return {
      label: variant,
      note: target !== null && !toTarget ? 'not reached' : undefined,
      points: thinBySampling(points, key === 'round' ? undefined : Math.log10),
    };
  });
  const [xs, ys] = (['x', 'y'] as const).map((side) =>
    series.flatMap(({ points }) => points.map((point) => point[side])),
  );
  const x =
    key === 'round'
      ? roundAxis(Math.max(0, ...xs))
      : key === 'seconds'
        ? secondsAxis(xs)
        : bytesAxis(costTitle(key), xs);
  const y = accuracyAxis(METRIC_NAMES[metric], target === null ? ys : [...ys, target]);
  return { title: `${METRIC_NAMES[metric]} against ${COST_NAMES[key]}`, x, y, target, series };
}
