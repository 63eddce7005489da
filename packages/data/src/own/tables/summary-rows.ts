// Removes rows that describe the other rows: totals, subtotals, statistics and footers.

import { countOf } from '@tabflock/core';
import type { Context } from '../faults.ts';
import { setting } from '../notes.ts';
import { isValue, textOfRow } from './header.ts';
import {
  END_ROWS,
  mayBeUnnamedTotal,
  numericColumns,
  trueStatistics,
  trueTotals,
  unnamedSubtotals,
} from './row-arithmetic.ts';
import { cellsOfRow, countsOf, dropRows, idsWhere, type Table } from './table.ts';

const TOTAL =
  /(^|[\s(])((sub-?|grand ?)?tota(ls?|le|al|ux)|sum|summe|suma?|somme|(ins)?gesamt(summe)?|zwischensumme|итого|всего|razem|toplam|合计|合計|总计|総計|小计|小計|합계|σ)([\s:)]|$)/i;
const STATISTIC =
  /^(all|overall|mean|average|avg|median|min(imum)?|max(imum)?|count|n|sd|std|st(an)?d?(ard)?\.? ?dev(iation)?|mittelwert|durchschnitt|moyenne|media|promedio|平均)[.:]?$/i;
const SURCHARGE = /^(vat|(sales )?tax|gst|mwst|ust|tva|iva|discount|rabatt|shipping)\b/i;
const REMARK = /^([*†‡©#([]|sources?\b|notes?\b|generated|exported|printed|end of)|: ?\S|(\S+ ){3}/i;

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
  const { columns, rowNumbers } = table;
  const isSetApart = (row: number): boolean =>
    row === last &&
    row > 2 &&
    numeric.length > 1 &&
    rowNumbers[row] > rowNumbers[row - 1] + 1 &&
    cellsOfRow(table, row).includes('');
  const isNamed = (row: number): boolean =>
    columns.some(
      (column) => STATISTIC.test(column.cells[column.ids[row]]) && countsOf(column)[column.ids[row]] === 1,
    );
  const skipped = (): Set<number> => new Set(found.keys());
  const statistics = ends.filter((row) => !found.has(row) && (isNamed(row) || isSetApart(row)));
  for (const row of trueStatistics(statistics, skipped(), numeric, count, false))
    found.set(row, 'a statistic of the other rows');
  for (const row of unnamedSubtotals(numeric, count, skipped())) found.set(row, 'a total');
  for (const end of [last, 0].filter((row) => !found.has(row) && mayBeUnnamedTotal(numeric, row, last + 1)))
    for (const row of trueStatistics([end], skipped(), numeric, count, true)) found.set(row, 'a total');
  for (const row of ends.toReversed())
    if (found.has(row - 1) && cellsOfRow(table, row).some((cell) => SURCHARGE.test(cell)))
      found.set(row, 'a footer');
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
