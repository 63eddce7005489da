// Sums over a site's rows. Added over the sites, they give what the pooled rows would.

import type { Column, SchemaOf } from '../config/schema.ts';

export interface ColumnSums {
  /** The rows that have a value. */
  count: number;
  /** Only for a column with a scale: over its values, but for a few wild ones, in its own units. */
  moments?: { count: number; sum: number; squares: number };
}

/** All that a site tells of its table before training. */
export interface SiteSummary {
  rows: number;
  classCounts: number[];
  /** One for each of the schema's columns. */
  columns: ColumnSums[];
}

export interface ColumnProfile {
  /** The share of the rows without a value. */
  missing: number;
  mean?: number;
  spread?: number;
}

/** A column with fewer than `minCount` values is sent as empty, since its sums would be those of a few people. */
export function siteSummaryOf(
  rows: number,
  classCounts: number[],
  columns: ColumnSums[],
  minCount: number,
): SiteSummary {
  return {
    rows,
    classCounts,
    columns: columns.map((sums) => (sums.count < minCount ? { count: 0 } : sums)),
  };
}

export function profileOf(summaries: SiteSummary[], column: number): ColumnProfile {
  const total = (of: (sums: ColumnSums) => number | undefined): number =>
    summaries.reduce((sum, { columns }) => sum + (of(columns[column]) ?? 0), 0);
  const missing = 1 - total(({ count }) => count) / summaries.reduce((sum, { rows }) => sum + rows, 0);
  const count = total(({ moments }) => moments?.count);
  if (count === 0) return { missing };
  const mean = total(({ moments }) => moments?.sum) / count;
  const variance = total(({ moments }) => moments?.squares) / count - mean ** 2;
  // Rounding leaves a constant column a trace of variance.
  return { missing, mean, spread: variance > 1e-14 * mean ** 2 ? Math.sqrt(variance) : 0 };
}

/** To `figures` of the spread, so that a mean far from 0 loses nothing. */
export function roundedProfile({ missing, mean, spread }: ColumnProfile, figures: number): ColumnProfile {
  const share = Math.round(100 * missing) / 100;
  if (mean === undefined || spread === undefined) return { missing: share };
  const step = 10 ** (Math.floor(Math.log10(spread || Math.abs(mean) || 1)) + 1 - figures);
  const round = (value: number): number => Number((Math.round(value / step) * step).toPrecision(14)) + 0;
  return { missing: share, mean: round(mean), spread: round(spread) };
}

/** A column in which the sites have no spread keeps the scaling that it has. */
export function pooledSchema(schema: SchemaOf<'table'>, summaries: SiteSummary[]): SchemaOf<'table'> {
  const columns = schema.columns.map((column, index): Column => {
    const { mean, spread } = roundedProfile(profileOf(summaries, index), 4);
    return 'mean' in column && mean !== undefined && spread ? { ...column, mean, spread } : column;
  });
  return { ...schema, columns };
}
