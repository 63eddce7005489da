// A table in memory. A column holds each distinct cell once, so a million rows stay small and parse quickly.

import { InputError } from '@tabflock/core';
import type { Decimal } from './cells.ts';
import { quoted } from './notes.ts';

/** A file's rows, before a table is found in them. */
export interface Rows {
  /** An upper bound on the number of rows. */
  most: number;
  usualDecimal?: Decimal;
  /** In a workbook: a cell's name, such as B7. */
  addressOf?(row: number, column: number): string;
  /** Cells are trimmed, and rows count from 1. */
  forEach(take: (cells: string[], row: number) => void): void;
}

export interface TableColumn {
  name: string;
  /** Distinct and trimmed, in the order of their first rows. */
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

/** Reads like `a.csv, row 7, column "age"`, at the first row with that cell. */
export function placeOf({ file, rowNumbers }: Table, { name, ids }: TableColumn, id: number): string {
  return `${file}, row ${rowNumbers[ids.indexOf(id)]}, column ${quoted(name)}`;
}

export function cellError(table: Table, column: TableColumn, id: number, cause: string): InputError {
  return new InputError(`${placeOf(table, column, id)}: ${quoted(column.cells[id])} ${cause}`);
}

/** How many rows hold each of a column's cells. */
export function countsOf({ cells, ids }: TableColumn): Int32Array {
  const counts = new Int32Array(cells.length);
  for (let row = 0; row < ids.length; row++) counts[ids[row]]++;
  return counts;
}
