// A table in memory. A column holds each distinct cell once, so a million rows stay small and parse quickly.

import { countOf } from '@tabflock/core';
import type { Decimal } from '../cells/numbers.ts';
import type { Context } from '../faults.ts';
import { listed, quoted } from '../notes.ts';

/** A file's rows, before a table is found in them. */
export interface Rows {
  /** An upper bound on the number of rows. */
  most: number;
  /** Where the format names the columns, so that every row is data. */
  names?: string[];
  /** The columns that the format declares to hold categories. */
  nominal?: string[];
  usualDecimal?: Decimal;
  /** In a workbook: a cell's name, such as B7. */
  addressOf?(row: number, column: number): string;
  /** Cells are trimmed, and rows count from 1. */
  forEach(take: (cells: string[], row: number) => void): void | Promise<void>;
}

export interface TableColumn {
  name: string;
  /** Its cell in the header is empty. */
  isUnnamed?: boolean;
  isNominal?: boolean;
  /** Trimmed, in the order of their first rows. They are distinct until values are mapped. */
  cells: string[];
  /** An index into `cells` for each row. */
  ids: Int32Array;
}

export interface Table {
  file: string;
  /** Whether its columns are to be known by their names, and not by their order. */
  isNamed: boolean;
  columns: TableColumn[];
  /** Each row's number as a spreadsheet shows it. */
  rowNumbers: Int32Array;
  /** What the file's format suggests where its numbers do not tell. */
  usualDecimal?: Decimal;
}

/** One column of one file, during a reading. */
export interface Source extends Context {
  table: Table;
  column: TableColumn;
}

/** Reads like `a.csv, row 7, column "age"`, at the first row with that cell. */
export function placeOf({ table, column }: Pick<Source, 'table' | 'column'>, id: number): string {
  return `${table.file}, row ${table.rowNumbers[column.ids.indexOf(id)]}, column ${quoted(column.name)}`;
}

/** How many rows hold each of a column's cells. */
export function countsOf({ cells, ids }: TableColumn): Int32Array {
  const counts = new Int32Array(cells.length);
  for (let row = 0; row < ids.length; row++) counts[ids[row]]++;
  return counts;
}

export function rowsWith(column: TableColumn, ids: number[]): number {
  const counts = countsOf(column);
  return ids.reduce((sum, id) => sum + counts[id], 0);
}

export function idsWhere({ cells }: TableColumn, test: (id: number) => boolean): number[] {
  const ids = [];
  for (let id = 0; id < cells.length; id++) if (test(id)) ids.push(id);
  return ids;
}

/** The first few of some cells, as the subject of a sentence in the singular. */
export function someCells({ cells }: TableColumn, ids: number[]): string {
  const some = listed(
    ids.map((id) => cells[id]),
    3,
  );
  return ids.length > 1 ? `each of ${some}` : some;
}

/** One note for all the cells of a column that `test` holds for. `advice` is a sentence. */
export function noteCells(
  source: Source,
  test: (id: number) => boolean,
  what: (cells: string) => string,
  advice?: string,
): void {
  const { column, notes } = source;
  const ids = idsWhere(column, test);
  if (ids.length === 0) return;
  const rows = countOf(rowsWith(column, ids), 'row');
  notes.push(
    `${placeOf(source, ids[0])}: ${what(someCells(column, ids))} (${rows}).${advice ? ` ${advice}` : ''}`,
  );
}

/** Removes rows in place, with the cells that only they held. */
export function dropRows(table: Table, isDropped: (row: number) => boolean): void {
  const kept = table.rowNumbers.map((_, row) => row).filter((row) => !isDropped(row));
  if (kept.length === table.rowNumbers.length) return;
  for (const column of table.columns) {
    const newIds = new Int32Array(column.cells.length).fill(-1);
    const cells: string[] = [];
    for (let row = 0; row < kept.length; row++) {
      const id = column.ids[kept[row]];
      if (newIds[id] < 0) newIds[id] = cells.push(column.cells[id]) - 1;
      column.ids[row] = newIds[id];
    }
    [column.cells, column.ids] = [cells, column.ids.subarray(0, kept.length)];
  }
  table.rowNumbers = kept.map((row) => table.rowNumbers[row]);
}

export const cellsOfRow = ({ columns }: Table, row: number): string[] =>
  columns.map(({ cells, ids }) => cells[ids[row]]);
