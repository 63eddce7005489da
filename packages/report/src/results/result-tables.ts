// A model's results as tables and plots, alike in the terminal, the pages and the reports.

import {
  countOf,
  evaluationOf,
  formatCount,
  formatShare,
  formatWholePercent,
  type ModelResults,
} from '@tabflock/core';
import type { Axis } from '../axes.ts';
import { formatNumber, NO_VALUE } from '../format.ts';
import { svgPlot } from '../svg-plot.ts';
import { aucInterval, type Estimate, meanInterval, meanOf, proportion } from './intervals.ts';
import { calibrationOf, outcomesAt, rocOf, rocPointAt, usualPositive } from './thresholds.ts';

export interface TextTable {
  title: string;
  /** The first is the header. */
  rows: string[][];
  note?: string;
}

/** Which class is looked for, and from which probability on. */
export interface Cut {
  positive: number;
  threshold: number;
}

const PLOT_WIDTH = 400;
const MIN_CALIBRATION_GROUP = 20;
const MEASURES = ['Measure', 'Model', '95% interval'];

const formatAuc = (auc: number): string => auc.toFixed(3);
const cell = (value: number | null | undefined, format: (value: number) => string): string =>
  typeof value === 'number' ? format(value) : NO_VALUE;
const cells = (estimate: Estimate | undefined, format = formatShare): string[] =>
  estimate
    ? [format(estimate.value), `${format(estimate.low)} to ${format(estimate.high)}`]
    : [NO_VALUE, NO_VALUE];

export const shownCount = (count: number, minCount: number): string =>
  count > 0 && count < minCount ? `<${minCount}` : formatCount(count);

const countsOf = ({ totals }: ModelResults): number[] => totals.tallies.map(([count]) => count);
const inUnits =
  ({ target }: ModelResults) =>
  (value: number): string =>
    `${formatNumber(value)}${target?.unit ? ` ${target.unit}` : ''}`;

export const usualCut = (results: ModelResults): Cut => ({
  positive: usualPositive(results.classes, countsOf(results)),
  threshold: 0.5,
});

export function describeTestSet({ round, totals, scoredBy }: ModelResults): string {
  const examples = countOf(totals.examples, 'example');
  const where =
    scoredBy === undefined
      ? `a test set of ${examples}`
      : `${examples} that ${countOf(scoredBy, 'participant')} held back`;
  return `The model after round ${formatCount(round)}, on ${where}.`;
}

function classSummary(results: ModelResults): TextTable {
  const { classes, totals } = results;
  const [counts, { auc }] = [countsOf(results), evaluationOf([totals])];
  const most = Math.max(...counts);
  const recalls = totals.tallies.flatMap(([count, hits]) => proportion(hits, count) ?? []);
  const hits = totals.tallies.reduce((sum, [, own]) => sum + own, 0);
  const interval =
    auc !== undefined && classes.length === 2
      ? cells(aucInterval(auc, counts[1], counts[0]), formatAuc)
      : [cell(auc, formatAuc), NO_VALUE];
  return {
    title: 'Overall',
    rows: [
      [...MEASURES, 'Baseline'],
      ['Accuracy', ...cells(proportion(hits, totals.examples)), formatShare(most / totals.examples)],
      ['Balanced accuracy', ...cells(meanOf(recalls)), formatShare(1 / recalls.length)],
      ...(auc === undefined
        ? []
        : [[classes.length === 2 ? 'AUC' : 'Mean AUC', ...interval, formatAuc(0.5)]]),
    ],
    note: `The baseline always answers "${classes[counts.indexOf(most)]}", the commonest class.`,
  };
}

function regressionSummary(results: ModelResults): TextTable {
  const { examples, loss, tallies, absoluteError } = results.totals;
  const { spread = 1, name = 'label' } = results.target ?? {};
  const format = inUnits(results);
  const variance = tallies[0][1] / examples - (tallies[0][0] / examples) ** 2;
  const mae =
    absoluteError === undefined
      ? undefined
      : meanInterval(spread * absoluteError, spread ** 2 * loss, examples);
  return {
    title: 'Overall',
    rows: [
      [...MEASURES, 'Baseline'],
      ['R²', variance > 0 ? (1 - loss / examples / variance).toFixed(3) : NO_VALUE, NO_VALUE, '0.000'],
      ['Mean absolute error (MAE)', ...cells(mae, format), NO_VALUE],
      [
        'Root mean square error (RMSE)',
        format(spread * Math.sqrt(loss / examples)),
        NO_VALUE,
        format(spread * Math.sqrt(Math.max(0, variance))),
      ],
    ],
    note: `Errors are in the units of "${name}". The baseline always answers its mean.`,
  };
}

export const summaryTable = (results: ModelResults): TextTable =>
  results.classes.length > 0 ? classSummary(results) : regressionSummary(results);

const matrixOf = (title: string, names: string[], counts: number[][], minCount: number): TextTable => ({
  title,
  rows: [
    ['True class', ...names.map((name) => `Called ${name}`)],
    ...counts.map((row, truth) => [names[truth], ...row.map((count) => shownCount(count, minCount))]),
  ],
});

function ratesAt({ totals }: ModelResults, { positive, threshold }: Cut): [string, Estimate | undefined][] {
  const { truePositives, falseNegatives, falsePositives, trueNegatives } = outcomesAt(
    totals.histograms?.[positive] ?? [],
    threshold,
  );
  return [
    ['Sensitivity', proportion(truePositives, truePositives + falseNegatives)],
    ['Specificity', proportion(trueNegatives, trueNegatives + falsePositives)],
    ['Precision', proportion(truePositives, truePositives + falsePositives)],
  ];
}

/** The rates and the confusion matrix of one class against the rest. */
export function cutTables(results: ModelResults, cut: Cut): TextTable[] {
  const { classes, totals, minCount } = results;
  const histogram = totals.histograms?.[cut.positive];
  if (!histogram) return [];
  const [name, other] = [classes[cut.positive], classes.length === 2 ? classes[1 - cut.positive] : 'other'];
  const { truePositives, falseNegatives, falsePositives, trueNegatives } = outcomesAt(
    histogram,
    cut.threshold,
  );
  const counts = [
    [truePositives, falseNegatives],
    [falsePositives, trueNegatives],
  ];
  return [
    {
      title: `Finding "${name}", from a probability of ${formatWholePercent(cut.threshold)}`,
      rows: [MEASURES, ...ratesAt(results, cut).map(([measure, estimate]) => [measure, ...cells(estimate)])],
      note: `Sensitivity is the share of "${name}" that is found, and specificity the share of the rest that is cleared. Precision is the share of those called "${name}" that are.`,
    },
    matrixOf('Confusion matrix at that threshold', [name, other], counts, minCount),
  ];
}

/** For paper, where no threshold can be moved. */
export function thresholdTable(results: ModelResults, positive: number): TextTable[] {
  if (!results.totals.histograms) return [];
  const rows = [0.1, 0.2, 0.3, 0.5, 0.7, 0.9].map((threshold) => [
    formatWholePercent(threshold),
    ...ratesAt(results, { positive, threshold }).map(([, estimate]) => cell(estimate?.value, formatShare)),
  ]);
  return [
    { title: 'Other thresholds', rows: [['Threshold', 'Sensitivity', 'Specificity', 'Precision'], ...rows] },
  ];
}

export function confusionTable({ classes, totals, minCount }: ModelResults): TextTable[] {
  return totals.confusion && classes.length > 2
    ? [matrixOf('Confusion matrix, by the likeliest class', classes, totals.confusion, minCount)]
    : [];
}

export function siteTable(results: ModelResults): TextTable[] {
  const { sites, classes, minCount } = results;
  if (sites.length === 0) return [];
  const format = inUnits(results);
  const rows = sites.map(({ name, examples, accuracy, classAccuracy, auc, mae, rmse }) => {
    const count = examples === null ? `<${minCount}` : formatCount(examples);
    if (classes.length === 0)
      return [name, count, cell(accuracy, formatAuc), cell(mae, format), cell(rmse, format)];
    const share =
      examples === null || accuracy === null
        ? undefined
        : proportion(Math.round(accuracy * examples), examples);
    return [name, count, ...cells(share), cell(classAccuracy, formatShare), cell(auc, formatAuc)];
  });
  const header =
    classes.length === 0 ? ['R²', 'MAE', 'RMSE'] : ['Accuracy', '95% interval', 'Balanced accuracy', 'AUC'];
  const hasGaps = rows.some((row) => row.includes(NO_VALUE));
  return [
    {
      title: "Each participant's own figures",
      rows: [['Participant', 'Examples', ...header], ...rows],
      note: hasGaps ? 'A dash stands where there are too few examples, or too few of a class.' : undefined,
    },
  ];
}

const shareAxis = (title: string): Axis => ({
  title,
  scale: 'linear',
  ticks: [0, 0.25, 0.5, 0.75, 1],
  formatTick: formatWholePercent,
  formatValue: formatShare,
});

/** The ROC curve and the calibration plot, as SVG. There are none without examples on both sides. */
export function resultPlots(
  { classes, totals, minCount }: ModelResults,
  { positive, threshold }: Cut,
): { title: string; svg: string }[] {
  const histogram = totals.histograms?.[positive];
  if (!histogram || [0, totals.examples].includes(totals.tallies[positive][0])) return [];
  const diagonal = [0, 1].map((end) => ({ x: end, y: end }));
  const plots = [
    {
      title: `ROC curve for "${classes[positive]}"`,
      x: shareAxis('1 − specificity'),
      y: shareAxis('Sensitivity'),
      series: [
        { label: 'Model', points: rocOf(histogram) },
        { label: 'Chance', points: diagonal },
        { label: `At ${formatWholePercent(threshold)}`, points: [rocPointAt(histogram, threshold)] },
      ],
    },
    {
      title: `Calibration for "${classes[positive]}"`,
      x: shareAxis('Predicted probability'),
      y: shareAxis('Observed share'),
      series: [
        { label: 'Model', points: calibrationOf(histogram, Math.max(minCount, MIN_CALIBRATION_GROUP)) },
        { label: 'Perfect', points: diagonal },
      ],
    },
  ];
  return plots.map((plot) => ({ title: plot.title, svg: svgPlot({ ...plot, target: null }, PLOT_WIDTH) }));
}
