// Notices numbers that do not fit their column: codes for "missing", wild values, and a whole column in another unit.

import { formatCount, type ScaledColumn } from '@tabflock/core';
import { looksLikeCode } from '../cells/missing.ts';
import { quoted, setting } from '../notes.ts';
import { MAX_Z_SCORE } from './scaling.ts';
import { countsOf, noteCells, type Source } from './table.ts';

const MIN_ROWS = 5;
/** Twenty years, in days. */
const LONG_GAP = 7300;

const rounded = (value: number): number => Number(value.toPrecision(3));

/** The cells such as -999 that stand apart from all the other values. */
function codesIn({ column }: Source, values: Float64Array): Set<number> {
  const candidates: number[] = [];
  let [least, most, others] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0];
  values.forEach((value, id) => {
    if (Number.isNaN(value)) return;
    if ((Number.isInteger(value) || column.cells[id].includes('99')) && looksLikeCode(value))
      candidates.push(id);
    else [least, most, others] = [Math.min(least, value), Math.max(most, value), others + 1];
  });
  const isApart = (value: number): boolean =>
    Math.max(least - value, value - most) > Math.min(most - least, LONG_GAP) ||
    (value < 0 && least >= 0 && (value < -1 || least > 0 || others >= 10));
  return new Set(others < 2 ? [] : candidates.filter((id) => isApart(values[id])));
}

/** Whether the column as a whole is far from the run's. Refuses one that would be mostly clipped. */
function checkShift(
  source: Source,
  values: Float64Array,
  codes: Set<number>,
  { type, mean, spread }: ScaledColumn,
): void {
  const { table, column, options, faults, notes } = source;
  const counts = countsOf(column);
  let [rows, sum, squares, clipped] = [0, 0, 0, 0];
  const isClipped = (value: number): boolean => Math.abs(value - mean) > MAX_Z_SCORE * spread;
  values.forEach((value, id) => {
    if (!codes.has(id) && isClipped(value)) clipped += counts[id];
    if (!codes.has(id) && !Number.isNaN(value)) rows += counts[id];
  });
  const isMostlyClipped = 2 * clipped > rows;
  // A few wild values say nothing of the unit.
  const skipsClipped = 5 * clipped <= rows;
  const used = skipsClipped ? rows - clipped : rows;
  values.forEach((value, id) => {
    if (codes.has(id) || Number.isNaN(value) || (isClipped(value) && skipsClipped)) return;
    sum += counts[id] * value;
    squares += counts[id] * value ** 2;
  });
  if (rows < MIN_ROWS || type === 'date') return;
  const own = sum / used;
  const [distance, ratio] = [Math.abs(own - mean) / spread, own / mean];
  const isShrunk =
    squares > 0 && 20 * Math.sqrt(squares / used) < Math.abs(mean) && 2 * Math.abs(mean) > spread;
  if (!(distance > 3 || (distance > 2 && (ratio < 0.5 || ratio > 2)) || isShrunk || isMostlyClipped)) return;
  const gap =
    distance > 2
      ? `${formatCount(Math.round(distance))} spreads from`
      : `${formatCount(Math.round(1 / Math.abs(ratio)))} times less than`;
  const found = `${table.file}: the column ${quoted(column.name)} averages ${rounded(own)}, which is ${gap} the run's mean of ${mean}`;
  if (isMostlyClipped && !options.acceptUnusual)
    faults.add(
      found,
      `Check the units, and convert what differs from the run's. If the values are right, set ${setting('acceptUnusual')}.`,
    );
  else notes.push(`${found}. Check that it has the run's unit.`);
}

/** `values` has one for each distinct cell. */
export function checkValues(source: Source, values: Float64Array, described: ScaledColumn): void {
  const { type, mean, spread } = described;
  const codes = type === 'time' ? new Set<number>() : codesIn(source, values);
  noteCells(
    source,
    (id) => codes.has(id),
    (cells) =>
      `${cells} looks like a code for a missing value, but is read as a ${type === 'date' ? 'date' : 'number'}`,
    `If it is one, list it in data.missing, or in ${setting('missing')}.`,
  );
  noteCells(
    source,
    (id) => !codes.has(id) && Math.abs(values[id] - mean) / spread > MAX_Z_SCORE,
    (cells) =>
      `${cells} is over ${MAX_Z_SCORE} standard deviations from the mean, and is clipped to that limit`,
  );
  if (!source.literal && !source.sums) checkShift(source, values, codes, described);
}
