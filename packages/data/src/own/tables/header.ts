// Finds the column names among a file's first rows: past any title, and before any row of units.

import { nameKey } from '@tabflock/core';
import { isDay, isTime } from '../cells/dates.ts';
import { isMissing, isNoValue } from '../cells/missing.ts';
import { isNumber, isQuantity, roughNumber } from '../cells/numbers.ts';
import type { Context } from '../faults.ts';
import { commonest } from '../formats/delimited.ts';
import { quoted, setting } from '../notes.ts';

export interface Row {
  cells: string[];
  row: number;
}

const MAX_SUBHEADERS = 3;

export const unnamed = (index: number): string => `column ${index + 1}`;
export const isValue = (cell: string): boolean => isNumber(cell) || isDay(cell);
export const textOfRow = (cells: string[]): string => quoted(cells.filter(Boolean).join(' '));

const filledIn = ({ cells }: Row): number => cells.filter(Boolean).length;
const widthOfMost = (rows: Row[]): number => commonest(rows.map(({ cells }) => cells.length)).value;
const isMostly = (cells: string[], test: (cell: string) => boolean): boolean =>
  2 * cells.filter(test).length > cells.length;

/** Each cell of the first row, with the cells below it that are not missing. */
const columnsOf = ([first, ...body]: Row[]): { top: string; below: string[] }[] =>
  first.cells.map((top, index) => ({
    top,
    below: body.map(({ cells }) => cells[index] ?? '').filter((cell) => !isMissing(cell)),
  }));

/** A title has far fewer cells than the table, or is a comment. Spreadsheets pad it with empty ones. */
function countTitleRows(head: Row[]): number {
  const width = widthOfMost(head);
  const filled = commonest(head.map(filledIn)).value;
  const isTitle = (row: Row): boolean =>
    filledIn(row) <= Math.max(1, filled / 3) ||
    (row.cells.length < width - 1 && !row.cells.slice(1).every(isValue)) ||
    (row.cells[0].startsWith('# ') && row.cells.length !== width);
  const first = filled < 2 ? 0 : head.findIndex((row) => !isTitle(row));
  return Math.max(0, first);
}

/** Whether a row holds two of the expected column names, or the only one. */
export function hasExpectedNames(cells: string[], expected: string[]): boolean {
  const known = new Set(expected.map(nameKey));
  const matches = cells.filter((cell) => cell && !isValue(cell) && known.has(nameKey(cell)));
  return matches.length >= Math.min(2, known.size || 1);
}

/** NumPy writes the names as the last line of a comment. */
function uncommentNames(head: Row[], expected: string[]): void {
  const at = head.findIndex(({ cells }) => !cells[0].startsWith('#')) - 1;
  if (at < 0 || expected.includes(head[at].cells[0])) return;
  const [first, ...others] = head[at].cells;
  const bare = first.replace(/^#+\s*/, '');
  const names = others.length > 0 ? [bare, ...others] : bare.split(/[,;]/.test(bare) ? /\s*[,;]\s*/ : /\s+/);
  const next = head[at + 1].cells;
  if (!bare || /^of\b/.test(bare) || names.length !== next.length || !next.some(isValue)) return;
  head[at] = { ...head[at], cells: names };
}

function looksLikeHeader(head: Row[], expected: string[]): boolean {
  const [{ cells }] = head;
  if (hasExpectedNames(cells, expected)) return true;
  const names = cells.filter(Boolean);
  // As pandas writes a table whose columns have no names.
  if (names.length > 2 && names.every((name, index) => name === `${index}`)) return true;
  const columns = columnsOf(head);
  const numeric = columns.filter(({ top, below }) => !isMissing(top) && isMostly(below, isValue));
  if (numeric.length > 0) return numeric.filter(({ top }) => !isValue(top)).length * 2 >= numeric.length;
  return !names.some(isValue) && !columns.some(({ top, below }) => below.includes(top));
}

function stepOf(values: number[]): number | undefined {
  const step = values[1] - values[0];
  const isEven = values
    .slice(1)
    .every((value, at) => Math.abs(value - values[at] - step) <= Math.abs(step) / 100);
  return step && isEven ? step : undefined;
}

/** Names that are numbers or dates themselves, such as wavelengths or years. */
function hasNumbersForNames(head: Row[]): boolean {
  const columns = columnsOf(head);
  const numeric = columns.filter(
    ({ top, below }) => isValue(top) && below.length >= 3 && isMostly(below, isNumber),
  );
  const worded = columns.filter(({ top }) => top && !isValue(top));
  if (numeric.length < 2 || worded.some(({ top, below }) => below.includes(top))) return false;
  if (numeric.every(({ top }) => isDay(top))) return true;
  const [tops, seconds] = [
    numeric.map(({ top }) => roughNumber(top)),
    numeric.map(({ below }) => roughNumber(below[0])),
  ];
  const areYears = tops.every((top) => Number.isInteger(top) && top >= 1900 && top <= 2100);
  const isSeries = (values: number[]): boolean =>
    stepOf(values) !== undefined &&
    (values.length >= 5 || values.every((value) => value >= 1900 && value <= 2100));
  if (isSeries(tops) && (areYears || tops.length >= 5) && !isSeries(seconds)) return true;
  const isApart = numeric.every(({ below }, index) => {
    const values = below.map(roughNumber).filter(Number.isFinite);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return Math.max(tops[index] - most, least - tops[index]) > 3 * (most - least);
  });
  const isSorted = [1, -1].some((way) => tops.slice(1).every((top, at) => way * top > way * tops[at]));
  return isApart && isSorted && (worded.length > 0 || tops.length >= 3);
}

/** Whether the first of these rows, which follows a header, is units or more names: none of its cells fits its column. */
function isSubheader(rows: Row[]): boolean {
  if (rows.length < 4 || rows[0].cells.some(isValue)) return false;
  let [numbers, categories] = [0, 0];
  for (const { top, below } of columnsOf(rows)) {
    if (isMissing(top) || below.length === 0) continue;
    if (below.includes(top)) return false;
    const fits = (cell: string): boolean => isQuantity(cell) || isDay(cell) || isTime(cell);
    if (isMostly(below, fits)) {
      if (fits(top) && isMostly(below, (cell) => !isValue(cell))) return false;
      if (!isNoValue(top)) numbers++;
    } else if (3 * new Set(below.slice(MAX_SUBHEADERS)).size <= below.length) {
      if (below.some((cell) => cell.toLowerCase() === top.toLowerCase())) return false;
      categories++;
    }
  }
  return numbers > 0 || categories >= Math.max(2, filledIn(rows[0]) / 2);
}

/** The lower name where it is enough, and else both. An upper name holds until the next one. */
function joinNames(upper: string[], lower: string[]): string[] {
  let group = '';
  return Array.from({ length: Math.max(upper.length, lower.length) }, (_, index) => {
    group = upper[index] || group;
    const name = lower[index] ?? '';
    if (!name) return upper[index] ?? '';
    return lower.indexOf(name) === lower.lastIndexOf(name) ? name : `${group} ${name}`.trim();
  });
}

function namesGroups(upper: string[], lower: string[], expected: string[]): boolean {
  if (hasExpectedNames(lower, expected) && !hasExpectedNames(upper, expected)) return true;
  return lower.some(
    (name, index) => name && index > 0 && (!upper[index] || upper[index] === upper[index - 1]),
  );
}

/** R writes each row's name first, and no name above those. */
function lacksFirstName(header: string[], body: Row[], isCommaSeparated: boolean): boolean {
  if (body.length < 2 || !body.every(({ cells }) => cells.length === header.length + 1)) return false;
  const firsts = body.map(({ cells }) => cells[0]);
  if (new Set(firsts).size < firsts.length || !body.some(({ cells }) => cells.at(-1))) return false;
  // Between commas, the further cell could be half of a number with a decimal comma.
  return (
    !isCommaSeparated ||
    !firsts.some(isNumber) ||
    firsts.every((name, at) => at === 0 || Number(name) > Number(firsts[at - 1]))
  );
}

/** Takes titles and header rows off `head`, and returns the names if there are any. `expected` help to recognise them. */
export function takeHeader(
  file: string,
  head: Row[],
  { expected, isCommaSeparated }: { expected: string[]; isCommaSeparated: boolean },
  { options, literal, notes }: Context,
): string[] | undefined {
  if (!literal && options.header !== false) uncommentNames(head, expected);
  for (const { row, cells } of head.splice(0, countTitleRows(head)))
    notes.push(`${file}, row ${row} was skipped as a title: ${textOfRow(cells)}.`);
  if (options.header === false) return undefined;
  if (lacksFirstName(head[0].cells, head.slice(1), isCommaSeparated) && !head[0].cells.some(isValue))
    head[0] = { ...head[0], cells: ['', ...head[0].cells] };
  if (!options.header && !looksLikeHeader(head, expected)) {
    if (literal || !hasNumbersForNames(head)) return undefined;
    notes.push(
      `${file}, row ${head[0].row} holds numbers, and was taken as the header. If it is data, set header to false (--no-header).`,
    );
  }
  let header = head.shift()?.cells ?? [];
  for (let count = 0; count < MAX_SUBHEADERS && !literal && !options.keepRows && isSubheader(head); count++) {
    const [{ row, cells }] = head.splice(0, 1);
    const isNames = count === 0 && namesGroups(header, cells, expected);
    if (isNames) header = joinNames(header, cells);
    const what = isNames ? 'taken as the second row of the header' : 'skipped as units or a second header';
    notes.push(
      `${file}, row ${row} was ${what}: ${textOfRow(cells)}. If it is an example, set ${setting('keepRows')}.`,
    );
  }
  return header;
}
