import { InputError, type ModelResults } from '@tabflock/core';
import { cutTables, describeTestSet, siteTable, summaryTable, usualCut } from '@tabflock/report';
import { formatTable, inert } from './output.ts';

export interface CutOptions {
  positive?: string;
  threshold?: number;
}

export function resultsText(results: ModelResults, { positive, threshold }: CutOptions = {}): string {
  const { classes } = results;
  const cut = usualCut(results);
  const isChosen = positive !== undefined || threshold !== undefined;
  if (isChosen && !results.totals.histograms)
    throw new InputError(
      '--positive and --threshold have no effect, since these results hold no probabilities',
    );
  if (positive !== undefined && !classes.includes(positive))
    throw new InputError(`--positive must be one of ${classes.join(', ')}`);
  if (threshold !== undefined && Math.abs(100 * threshold - Math.round(100 * threshold)) > 1e-9)
    throw new InputError('--threshold must be a whole percentage, such as 0.25');
  const chosen = {
    positive: positive === undefined ? cut.positive : classes.indexOf(positive),
    threshold: threshold ?? cut.threshold,
  };
  const tables = [
    summaryTable(results),
    ...(classes.length === 2 || isChosen ? cutTables(results, chosen) : []),
    ...siteTable(results),
  ];
  const texts = tables.map(({ title, rows, note }) =>
    [inert(title), formatTable(rows), ...(note ? [inert(note)] : [])].join('\n'),
  );
  return [describeTestSet(results), ...texts].join('\n\n');
}
