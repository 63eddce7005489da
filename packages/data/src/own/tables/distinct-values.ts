// The values of a column, each with the spellings that stand for it.

import { BLANK, exactKey, valueKey } from '@tabflock/core';
import { DECLARED_MISSING, isMissing, isMissingUnder, realAmong } from '../cells/missing.ts';
import { isNumber } from '../cells/numbers.ts';
import { needsCase, spellingKey } from '../cells/spellings.ts';
import type { Context } from '../faults.ts';
import { naturally } from '../gather.ts';
import { listed, quoted, setting } from '../notes.ts';
import { countsOf, type TableColumn } from './table.ts';

const SPELLINGS_PER_VALUE = 4;

export interface Distinct {
  /** In a fixed order. The first spelling of each is its name. */
  values: { spellings: string[]; rows: number }[];
  /** The cells that count as missing, but for empty ones. */
  marks: string[];
  keepsCase: boolean;
}

function countCells(columns: TableColumn[], most: number): Map<string, number> {
  const rows = new Map<string, number>();
  for (const column of columns) {
    const counts = countsOf(column);
    for (const [id, cell] of column.cells.entries()) {
      if (rows.size > most && !rows.has(cell)) break;
      if (counts[id] > 0) rows.set(cell, (rows.get(cell) ?? 0) + counts[id]);
    }
  }
  return rows;
}

/** A number in its plain form, unless leading zeros show it to be a code. */
function tidy(cell: string): string {
  const key = valueKey(cell);
  return isNumber(key) && !/^0\d{3,}$/.test(cell) ? key : cell.replace(/\s+/g, ' ');
}

/** It stops counting some way past `most`. */
export function distinctIn(columns: TableColumn[], most: number, { options }: Context): Distinct {
  const rows = countCells(columns, SPELLINGS_PER_VALUE * most);
  const cells = [...rows.keys()];
  const lacks = isMissingUnder(options);
  const real = cells.filter((cell) => !lacks(cell));
  const marks = cells.filter((cell) => cell && cell !== DECLARED_MISSING && lacks(cell));
  real.push(...realAmong(marks, real));
  const keepsCase = options.matchCase ?? needsCase(real);
  const keyOf = spellingKey(real, { matchCase: keepsCase });
  const groups = new Map<string, string[]>();
  for (const cell of real) groups.set(keyOf(cell), [...(groups.get(keyOf(cell)) ?? []), cell]);
  // Beside one value alone, such as a tick, a blank or a dash is the other.
  const other =
    groups.size === 1 ? cells.find((cell) => /^[-–—]?$/.test(cell) && !real.includes(cell)) : undefined;
  if (other !== undefined) groups.set('', [other]);
  const rowsOf = (cell: string): number => rows.get(cell) ?? 0;
  const values = [...groups].map(([key, group]) => {
    const isPlain = (cell: string): number => Number(valueKey(cell) === key);
    const spellings = group
      .sort((a, b) => isPlain(b) - isPlain(a) || rowsOf(b) - rowsOf(a))
      .map((cell) => tidy(cell) || BLANK);
    return {
      key: key && valueKey(spellings[0]),
      spellings: [...new Set(spellings)],
      rows: group.reduce((sum, cell) => sum + rowsOf(cell), 0),
    };
  });
  values.sort(
    (a, b) =>
      (a.key && b.key && Number(a.key) - Number(b.key)) ||
      naturally(a.key, b.key) ||
      (a.spellings[0] < b.spellings[0] ? -1 : 1),
  );
  return { values, marks: marks.filter((mark) => !real.includes(mark) && mark !== other), keepsCase };
}

/** Says what was assumed of the values of `subject`, which reads like `the column "sex"`. */
export function noteSpellings(
  subject: string,
  { values, keepsCase }: Distinct,
  { options, notes }: Context,
): void {
  const names = values.map(({ spellings }) => spellings[0]);
  // A short value may well differ from another only in case.
  const merged = values.flatMap(({ spellings: [name, ...others] }) => {
    const telling = others.filter(
      (other) =>
        valueKey(other) !== valueKey(name) ||
        (name.length <= 2 && !/^no$/i.test(name) && exactKey(other) !== exactKey(name)),
    );
    return telling.length > 0 ? `${listed(telling, 3)} as ${quoted(name)}` : [];
  });
  if (merged.length > 0)
    notes.push(
      `In ${subject}, spellings were merged: ${merged.slice(0, 4).join('; ')}. To keep them apart, set ${setting('matchCase')}.`,
    );
  if (keepsCase && !options.matchCase && new Set(names.map(valueKey)).size < names.length)
    notes.push(
      `In ${subject}, case tells values apart: ${listed(names)}. To merge some, use ${setting('mapValues')}.`,
    );
  const real = names.filter(
    (name) => (name === BLANK || isMissing(name)) && !options.notMissing?.includes(name),
  );
  if (real.length > 0)
    notes.push(
      `In ${subject}, ${listed(real)} is taken as a value. If it means "missing", list it in data.missing.`,
    );
}
