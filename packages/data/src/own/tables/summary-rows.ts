// Removes rows that describe the other rows: totals, subtotals, statistics and footers.

import { countOf } from '@tabflock/core';
import { isNoValue } from '../cells/missing.ts';
import { isQuantity, roughNumber } from '../cells/numbers.ts';
import type { Context } from '../faults.ts';
import { setting } from '../notes.ts';
import { isValue, textOfRow } from './header.ts';
import { cellsOfRow, countsOf, dropRows, idsWhere, type Table } from './table.ts';

const TOTAL =
  /(^|[\s(])((sub-?|grand ?)?tota(ls?|le|al|ux)|sum|summe|suma?|somme|(ins)?gesamt(summe)?|zwischensumme|итого|всего|razem|toplam|合计|合計|总计|総計|小计|小計|합계|σ)([\s:)]|$)/i;
const STATISTIC =
  /^(all|overall|mean|average|avg|median|min(imum)?|max(imum)?|count|n|sd|std|st(an)?d?(ard)?\.? ?dev(iation)?|mittelwert|durchschnitt|moyenne|media|promedio|平均)[.:]?$/i;
const REMARK = /^([*†‡©#([]|sources?\b|notes?\b|generated|exported|printed|end of)|: ?\S|(\S+ ){3}/i;

/** Statistics are looked for in so many rows at either end. */
const END_ROWS = 10;
const MAX_NAME_LENGTH = 60;
const MAX_ROWS_NOTED = 5;

const namesTotal = (cell: string): boolean => cell.length < MAX_NAME_LENGTH && TOTAL.test(cell);

/** For a row below the table that has fewer or more cells. A row that was cut short is none. */
export function isFooter(cells: string[]): boolean {
  const [first, ...others] = cells.filter(Boolean);
  if (isValue(first)) return false;
  return (
    REMARK.test(first.slice(0, 200)) ||
    namesTotal(first) ||
    (others.length === 0 && first.includes(' ') && !/\d$/.test(first))
  );
}

/** The columns that mostly hold numbers, each with its values by row. They are parsed when first asked for. */
function numericColumns({ columns }: Table): { at(row: number): number }[] {
  return columns
    .filter(({ cells }) => {
      const sample = cells.slice(0, 50).filter((cell) => !isNoValue(cell));
      return 2 * sample.filter(isQuantity).length > sample.length;
    })
    .map(({ cells, ids }) => {
      const known = new Map<number, number>();
      let all: Float64Array | undefined;
      return {
        at(row) {
          const id = ids[row];
          if (!all && known.size > 4 * END_ROWS) all = Float64Array.from(cells, roughNumber);
          if (!all && !known.has(id)) known.set(id, roughNumber(cells[id]));
          return all ? all[id] : (known.get(id) ?? Number.NaN);
        },
      };
    });
}

type Numeric = ReturnType<typeof numericColumns>;

/** Allows for rounding. */
const isNear = (value: number, exact: number): boolean =>
  Math.abs(value - exact) <=
  0.005 * Math.abs(exact) + (Number.isInteger(value) && Math.abs(exact) > 10 ? 0.5 : 0.005);

/** Of the rows that are named as totals, those that add up their group, above or below, or the whole table. */
function trueTotals(named: number[], numeric: Numeric, count: number): number[] {
  const matched = new Set<number>();
  for (const { at } of numeric) {
    // The sum and the size of the group before each named row, and after the last.
    const groups = [{ sum: 0, size: 0 }];
    let largest = 0;
    for (let row = 0; row < count; row++) {
      const group = groups[groups.length - 1];
      if (row === named[groups.length - 1]) groups.push({ sum: 0, size: 0 });
      else if (Number.isFinite(at(row))) {
        group.sum += at(row);
        group.size++;
        largest = Math.max(largest, Math.abs(at(row)));
      }
    }
    const whole = groups.reduce((all, { sum, size }) => ({ sum: all.sum + sum, size: all.size + size }));
    named.forEach((row, index) => {
      const value = at(row);
      const addsUp = [groups[index], groups[index + 1], whole].some(
        ({ sum, size }) => size > 1 && sum !== 0 && isNear(value, sum),
      );
      const isLast =
        row >= count - END_ROWS && index === named.length - 1 && groups[index + 1].size < END_ROWS / 2;
      if (addsUp || (isLast && (Math.abs(value) > 2 * largest || isNear(value, whole.sum / whole.size))))
        matched.add(row);
    });
  }
  // Where few add up, "total" is a value, as in a total hip replacement, and those few are chance.
  if (2 * matched.size < named.length) return [...matched].filter((row) => row === count - 1);
  return named.filter((row) => matched.has(row) || numeric.every(({ at }) => Number.isNaN(at(row))));
}

function statisticsOf(values: Float64Array): number[] {
  const { length } = values.sort();
  const sum = values.reduce((total, value) => total + value, 0);
  const squares = values.reduce((total, value) => total + (value - sum / length) ** 2, 0);
  const median = (values[length >> 1] + values[(length - 1) >> 1]) / 2;
  const deviations = [length, length - 1].map((degrees) => Math.sqrt(squares / degrees));
  return [sum, sum / length, median, values[0], values[length - 1], length, ...deviations];
}

/** Of `candidates`, the rows in which most numbers are one statistic of all the other rows. */
function trueStatistics(
  candidates: number[],
  excluded: Set<number>,
  numeric: Numeric,
  count: number,
  sumOnly: boolean,
): number[] {
  if (candidates.length === 0) return [];
  const others = Int32Array.from({ length: count }, (_, row) => row).filter(
    (row) => !excluded.has(row) && !candidates.includes(row),
  );
  if (others.length < 3) return [];
  const statistics = numeric.map(({ at }) =>
    statisticsOf(Float64Array.from(others, at).filter(Number.isFinite)),
  );
  return candidates.filter((row) => {
    const filled = [...numeric.keys()].filter((column) => Number.isFinite(numeric[column].at(row)));
    const fits = (kind: number): boolean =>
      2 * filled.filter((column) => isNear(numeric[column].at(row), statistics[column][kind])).length >=
      Math.max(1, filled.length);
    return sumOnly ? fits(0) : statistics[0]?.some((_, kind) => fits(kind));
  });
}

/** A total without a name is the last row, and is larger than the rows before it in most columns. */
function mayBeUnnamedTotal(numeric: Numeric, last: number): boolean {
  const filled = numeric.filter(({ at }) => Number.isFinite(at(last)));
  const before = Array.from({ length: Math.min(END_ROWS, last) }, (_, back) => last - 1 - back);
  const large = filled.filter(
    ({ at }) =>
      Math.abs(at(last)) > 1 && before.every((row) => !(1.5 * Math.abs(at(row)) >= Math.abs(at(last)))),
  );
  return 2 * large.length >= Math.max(1, filled.length);
}

function summaryRows(table: Table): Map<number, string> {
  const count = table.rowNumbers.length;
  const found = new Map<number, string>();
  const numeric = numericColumns(table);
  let last = count - 1;
  for (; last >= Math.max(1, count - END_ROWS); last--) {
    const cells = cellsOfRow(table, last);
    if (cells.filter(Boolean).length > 1 || !isFooter(cells)) break;
    found.set(last, 'a footer');
  }
  const named = new Set<number>();
  for (const column of table.columns) {
    const ids = new Set(idsWhere(column, (id) => namesTotal(column.cells[id])));
    if (ids.size > 0) for (let row = 0; row <= last; row++) if (ids.has(column.ids[row])) named.add(row);
  }
  if (named.size > 0 && numeric.length > 0)
    for (const row of trueTotals(
      [...named].sort((a, b) => a - b),
      numeric,
      count,
    ))
      found.set(row, 'a total');
  const ends = [
    ...new Set([0, ...Array.from({ length: Math.min(END_ROWS, last) }, (_, back) => last - back)]),
  ];
  const statistics = ends.filter(
    (row) =>
      !found.has(row) &&
      table.columns.some(
        (column) => STATISTIC.test(column.cells[column.ids[row]]) && countsOf(column)[column.ids[row]] === 1,
      ),
  );
  for (const row of trueStatistics(statistics, new Set(found.keys()), numeric, count, false))
    found.set(row, 'a statistic of the other rows');
  if (!found.has(last) && mayBeUnnamedTotal(numeric, last))
    for (const row of trueStatistics([last], new Set(found.keys()), numeric, count, true))
      found.set(row, 'a total');
  return found;
}

export function dropSummaryRows(table: Table, { options, literal, notes }: Context): void {
  if (literal || options.keepRows) return;
  const found = summaryRows(table);
  if (found.size === 0 || found.size === table.rowNumbers.length) return;
  for (const [row, what] of [...found].slice(0, MAX_ROWS_NOTED)) {
    notes.push(
      `${table.file}, row ${table.rowNumbers[row]} was skipped as ${what}: ${textOfRow(cellsOfRow(table, row))}. If it is an example, set ${setting('keepRows')}.`,
    );
  }
  if (found.size > MAX_ROWS_NOTED)
    notes.push(`${table.file}: so were ${countOf(found.size - MAX_ROWS_NOTED, 'more row')} of that kind.`);
  dropRows(table, (row) => found.has(row));
}
