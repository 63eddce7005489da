// A column's numbers, dates or times. "1,234" and "01/02/2024" each have two readings, so other cells have to decide.

import type { ScaledColumn } from '@tabflock/core';
import { setting } from '../notes.ts';
import { noteCells, type Source } from '../tables/table.ts';
import { hasShortYear, isSerial, readDate, readTime, USUAL_LATEST_YEAR } from './dates.ts';
import { isMissing, isNoValue } from './missing.ts';
import { readNumber } from './numbers.ts';
import { reconcileUnits } from './units.ts';

/** What the schema says of the column. While it is inferred, only the type is known. */
export type Expected = Pick<ScaledColumn, 'type'> & {
  mean?: number;
  spread?: number;
  unit?: string;
  latestYear?: number;
};

export interface ColumnValues {
  /** For each distinct cell, or NaN for one that is missing or faulty. */
  values: Float64Array;
  /** The cells at fault, by cause. */
  faulty: Map<string, number[]>;
  /** The cause, if the cells have two readings. Leaving rows out does not settle that. */
  ambiguity?: string;
  unit?: string;
}

interface Notation<Style> {
  styles: [Style, Style];
  read(cell: string, style: Style): number;
  noun: string;
  ambiguity: string;
}

const NUMBERS: Notation<'point' | 'comma'> = {
  styles: ['point', 'comma'],
  read: readNumber,
  noun: 'a number',
  ambiguity: `could have a decimal mark or a thousands separator; set ${setting('decimal')}`,
};

const TWO_PARTS = /^[0-5]?\d:\d\d$/;

const TIMES: Notation<'hours' | 'minutes'> = {
  styles: ['hours', 'minutes'],
  read: (cell, first) =>
    readTime(first === 'minutes' && TWO_PARTS.test(cell) ? `0:${cell.padStart(5, '0')}` : cell),
  noun: 'a time',
  ambiguity: '',
};

const datesUpTo = (latestYear: number): Notation<'dmy' | 'mdy'> => ({
  styles: ['dmy', 'mdy'],
  read: (cell, order) => readDate(cell, order, latestYear),
  noun: 'a date',
  ambiguity: `may have the day or the month first; set ${setting('dateOrder')}`,
});

const SAMPLED_CELLS = 2000;

export function addFault({ faulty, values }: ColumnValues, id: number, cause: string): void {
  values[id] = Number.NaN;
  const ids = faulty.get(cause);
  if (ids) ids.push(id);
  else faulty.set(cause, [id]);
}

/** The style that more of these cells can be read in than the other, if there is one. */
function styleShownBy<Style>(cells: string[], { styles, read }: Notation<Style>): Style | undefined {
  let lead = 0;
  for (const cell of cells) {
    lead += Number(Number.isNaN(read(cell, styles[1]))) - Number(Number.isNaN(read(cell, styles[0])));
    if (Math.abs(lead) > 20) break;
  }
  return lead === 0 ? undefined : styles[Number(lead < 0)];
}

function readAll<Style>(
  source: Source,
  notation: Notation<Style>,
  given?: Style,
  usual?: (cell: string) => Style | undefined,
): ColumnValues {
  const { table, column } = source;
  const { styles, read, noun, ambiguity } = notation;
  const own = given ?? styleShownBy(column.cells, notation);
  const found: ColumnValues = {
    values: new Float64Array(column.cells.length).fill(Number.NaN),
    faulty: new Map(),
  };
  const words = new Set<number>();
  let ofFile: { style?: Style } | undefined;
  column.cells.forEach((cell, id) => {
    if (isMissing(cell)) return;
    let value = read(cell, own ?? styles[0]);
    if (own === undefined && !Object.is(value, read(cell, styles[1]))) {
      ofFile ??= {
        style: styleShownBy(
          table.columns.flatMap(({ cells }) => cells.slice(0, SAMPLED_CELLS)),
          notation,
        ),
      };
      const style = ofFile.style ?? usual?.(cell);
      if (style === undefined) {
        found.ambiguity = ambiguity;
        addFault(found, id, ambiguity);
        return;
      }
      value = read(cell, style);
    }
    if (!Number.isNaN(value)) found.values[id] = value;
    else if (isNoValue(cell)) words.add(id);
    else if (styles.every((style) => Number.isNaN(read(cell, style)))) addFault(found, id, `is not ${noun}`);
    else addFault(found, id, `is ${noun} in a different format from the others`);
  });
  const isError = (id: number): boolean =>
    /^#(?!n\/a|nv)/i.test(column.cells[id]) && isMissing(column.cells[id]);
  noteCells(
    source,
    (id) => words.has(id) || isError(id),
    (cells) => `${cells} counts as missing`,
    words.size > 0 ? `To give it a value, use ${setting('mapValues')}.` : undefined,
  );
  return found;
}

function datesOf(source: Source, expected: Expected): ColumnValues {
  const { cells } = source.column;
  const latestYear = source.options.latestYear ?? expected.latestYear ?? USUAL_LATEST_YEAR;
  if (source.options.latestYear === undefined) {
    noteCells(
      source,
      (id) => hasShortYear(cells[id]),
      () => `years of two digits are read as ${latestYear - 99} to ${latestYear}`,
      `${setting('latestYear')} changes that.`,
    );
  }
  noteCells(
    source,
    (id) => isSerial(cells[id]),
    (some) => `${some} is read as a spreadsheet's number for a date`,
    'data.columns changes its type.',
  );
  return readAll(source, datesUpTo(latestYear), source.options.dateOrder);
}

/** 52:30 is minutes and seconds beside 1:05:10, as in the results of a race. */
function timesOf(source: Source): ColumnValues {
  const { cells } = source.column;
  const long = cells.filter((cell) => /^\d+:\d\d:\d\d$/.test(cell));
  const areMinutes =
    long.length > 0 &&
    long.every((cell) => readTime(cell) < 24) &&
    cells.some((cell) => TWO_PARTS.test(cell) && readTime(cell) > 24);
  if (areMinutes)
    noteCells(
      source,
      (id) => TWO_PARTS.test(cells[id]),
      (some) => `${some} is read as minutes and seconds`,
    );
  return readAll(source, TIMES, areMinutes ? 'minutes' : 'hours');
}

export function valuesOf(source: Source, expected: Expected): ColumnValues {
  if (expected.type === 'date') return datesOf(source, expected);
  if (expected.type === 'time') return timesOf(source);
  // A comma in a comma-separated file was put in quotes, by a program that may have meant either.
  const found = readAll(source, NUMBERS, source.options.decimal, (cell) =>
    cell.includes(',') ? undefined : source.table.usualDecimal,
  );
  if (source.literal) return found;
  const { unit, strays } = reconcileUnits(source, found.values, expected);
  for (const [id, cause] of strays) addFault(found, id, cause);
  return { ...found, unit };
}
