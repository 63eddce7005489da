// The spellings of a missing value.

import { type ReadOptions, valueKey } from '@tabflock/core';

const MISSING =
  /^(|\?|\.|\.\/\.|-+|[–—]|n\/?a|n\.a\.|<na>|nan|nat|null|\\n|#(n\/a|nv|div\/0!|value!|wert!|ref!|bezug!|num!|zahl!|null!|name\?|spill!|calc!|error!))$/i;

/** In a column of categories, each of these may be a value. */
const NO_NUMBER =
  /^(none|nil|missing|unknown|undefined|not (available|applicable|recorded|measured|known)|no data|[+\-−]?(inf(inity)?|∞)|000[01]-0[01]-0[01]([T ][0:.]+)?|#{3,}|\.{2,3}|…)$/i;

/** Takes the place of a cell that was declared missing. */
export const DECLARED_MISSING = '#N/A';

export const isMissing = (cell: string): boolean => cell.length < 12 && MISSING.test(cell);

/** For a column of categories or classes. */
export const isMissingUnder =
  ({ notMissing }: ReadOptions) =>
  (cell: string): boolean =>
    isMissing(cell) && !notMissing?.includes(cell);

/** For a column of numbers, dates or times. */
export const isNoValue = (cell: string): boolean => isMissing(cell) || NO_NUMBER.test(cell);

/** A number matches in any notation: -999 is also -999.000. */
export function declaredAs(values: string[]): (cell: string) => boolean {
  const keys = new Set(values.map(valueKey));
  const numbers = new Set(values.map(Number).filter(Number.isFinite));
  return (cell) => {
    const number = cell ? Number(cell) : Number.NaN;
    return Number.isNaN(number) ? keys.has(valueKey(cell.replace('−', '-'))) : numbers.has(number);
  };
}

/** Those of `marks`, which usually mean "missing", that are values beside the column's `others`. */
export function realAmong(marks: string[], others: string[]): string[] {
  const areAll = (pattern: RegExp): boolean =>
    others.length > 0 && others.every((value) => pattern.test(value));
  return marks.filter((mark) => {
    if (/^(-{1,3}|[–—])$/.test(mark)) return others.some((value) => /^\(?[+±][+/-]{0,3}\)?$/.test(value));
    // North America or Namibia, and sodium.
    if (mark === 'NA')
      return (
        areAll(/^[A-Z]{2,5}$/) && others.some((value) => /^(EU|AS|AF|SA|US|ZA|EMEA|APAC|LATAM)$/.test(value))
      );
    return mark === 'Na' && areAll(/^[A-Z][a-z]?$/);
  });
}

const NUMBER_CODE = /^(-?9{2,}(\.9+)?|-(1|9|8{2,}|7{2,}|9+[78])|8{3,}|9{2,}[78])$/;
const DAY_CODES = [
  '1753-01-01',
  '1899-12-30',
  '1899-12-31',
  '1900-01-01',
  '2099-12-31',
  '2999-12-31',
  '9999-01-01',
  '9999-09-09',
  '9999-12-31',
].map((day) => Date.parse(day) / 86_400_000);

/** Such as -999, or the day 9999-12-31, which surveys and databases write for "missing". */
export const looksLikeCode = (value: number): boolean =>
  DAY_CODES.includes(value) || NUMBER_CODE.test(`${value}`);
