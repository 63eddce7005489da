// Finds the table in a file: past any title, with or without a header.

import { countOf, InputError, type InputFile, nameKey, type ReadOptions } from '@tabflock/core';
import { isDate, isMissing, isNumber } from './cells.ts';
import { type Budget, checkLimit } from './limits.ts';
import { type Notes, quoted } from './notes.ts';
import { commonest, readRows } from './read-rows.ts';
import type { Rows, Table } from './table.ts';

interface Row {
  cells: string[];
  row: number;
}

const HEAD_ROWS = 200;
const MAX_REPEATS_NOTED = 10;
const DISTINCT_AT_A_TIME = 100_000;

export const unnamed = (index: number): string => `column ${index + 1}`;

const filledIn = ({ cells }: Row): number => cells.filter(Boolean).length;
const isValue = (cell: string): boolean => isNumber(cell) || isDate(cell);

/** A title has far fewer cells than the table, or is a comment. Spreadsheets pad it with empty ones. */
function countTitleRows(head: Row[]): number {
  const width = commonest(head.map(({ cells }) => cells.length)).value;
  const filled = commonest(head.map(filledIn)).value;
  const isTitle = (row: Row): boolean =>
    filledIn(row) <= Math.max(1, filled / 3) ||
    (row.cells.length < width - 1 && !row.cells.slice(1).every(isValue)) ||
    (row.cells[0].startsWith('# ') && row.cells.length !== width);
  return filled < 2
    ? 0
    : Math.max(
        0,
        head.findIndex((row) => !isTitle(row)),
      );
}

/** Whether a row holds two of the expected column names, or the only one. */
export function hasExpectedNames(cells: string[], expected: string[]): boolean {
  const known = new Set(expected.map(nameKey));
  const matches = cells.filter((cell) => cell && !isValue(cell) && known.has(nameKey(cell)));
  return matches.length >= Math.min(2, known.size || 1);
}

function looksLikeHeader([first, ...body]: Row[], expected: string[]): boolean {
  if (hasExpectedNames(first.cells, expected)) return true;
  const names = first.cells.filter(Boolean);
  // As pandas writes a table whose columns have no names.
  if (names.length > 2 && names.every((name, index) => name === `${index}`)) return true;
  const columns = first.cells.map((top, index) => ({
    top,
    below: body.map(({ cells }) => cells[index] ?? '').filter((cell) => !isMissing(cell)),
  }));
  const numeric = columns.filter(
    ({ top, below }) => !isMissing(top) && 2 * below.filter(isValue).length > below.length,
  );
  if (numeric.length > 0) return numeric.filter(({ top }) => !isValue(top)).length * 2 >= numeric.length;
  return !names.some(isValue) && !columns.some(({ top, below }) => below.includes(top));
}

class TableBuilder {
  private readonly columns: { ids: Int32Array; known: Map<string, number> }[];
  private readonly rowNumbers: Int32Array;
  private count = 0;
  private repeats = 0;
  /** Distinct cells that are not yet in the budget. */
  private distinct = 0;

  constructor(
    private readonly file: string,
    private readonly header: string[] | undefined,
    private readonly width: number,
    private readonly rows: Rows,
    private readonly notes: Notes,
    private readonly budget: Budget,
  ) {
    const last = rows.addressOf ? `, up to column ${rows.addressOf(1, width).slice(0, -1)}` : '';
    checkLimit('columns', width, `columns in ${file}${last}`);
    const { most } = rows;
    budget.spend('datasetBytes', 4 * width * most, `the cells of ${file}`);
    this.columns = Array.from({ length: width }, () => ({ ids: new Int32Array(most), known: new Map() }));
    this.rowNumbers = new Int32Array(most);
  }

  add({ cells, row }: Row): void {
    const { file, header, width } = this;
    if (header && cells[0] === header[0] && header.every((name, index) => name === (cells[index] ?? ''))) {
      if (++this.repeats <= MAX_REPEATS_NOTED)
        this.notes.push(`${file}, row ${row} repeats the header, and was skipped.`);
      return;
    }
    if (cells.length < width || (cells.length > width && cells.slice(width).some(Boolean))) {
      const stray = this.rows.addressOf?.(row, cells.findLastIndex(Boolean) + 1);
      if (stray)
        throw new InputError(
          `${file}: the cell ${stray} lies outside the table's ${width} columns; clear it, or give its column a name`,
        );
      const advice =
        cells.length > width
          ? 'put a cell that holds the separator in quotes'
          : 'add the missing cells, or remove it if it is a note';
      throw new InputError(
        `${file}, row ${row}: it has ${countOf(cells.length, 'cell')}, and the table has ${width}; ${advice}`,
      );
    }
    for (let index = 0; index < width; index++) {
      const { ids, known } = this.columns[index];
      let id = known.get(cells[index]);
      if (id === undefined) {
        id = known.size;
        known.set(cells[index], id);
        this.distinct++;
      }
      ids[this.count] = id;
    }
    this.rowNumbers[this.count++] = row;
    if (this.distinct > DISTINCT_AT_A_TIME) this.countDistinct(row);
  }

  finish({ byOrder }: ReadOptions): Table {
    const { file, header, count } = this;
    if (count === 0) throw new InputError(`${file} has a header, but no rows`);
    this.countDistinct(this.rowNumbers[count - 1]);
    if (this.repeats > MAX_REPEATS_NOTED)
      this.notes.push(
        `${file} repeats the header in ${countOf(this.repeats - MAX_REPEATS_NOTED, 'more row')}.`,
      );
    const all = this.columns.map(({ ids, known }, index) => ({
      name: header?.[index] ?? '',
      cells: [...known.keys()],
      ids: ids.subarray(0, count),
    }));
    // Without a header, a column is known by its place, even if it is empty.
    const columns = all
      .filter(({ name, cells }) => !header || name || cells.some(Boolean))
      .map((column, index) => ({ ...column, name: column.name.replace(/\s+/g, ' ') || unnamed(index) }));
    const keys = columns.map(({ name }) => nameKey(name));
    const twice = columns.find((_, index) => keys.indexOf(keys[index]) < index);
    if (twice) throw new InputError(`${file} has two columns named ${quoted(twice.name)}; rename one`);
    return {
      file,
      isNamed: Boolean(header) && !byOrder,
      columns,
      rowNumbers: this.rowNumbers.subarray(0, count),
      usualDecimal: this.rows.usualDecimal,
    };
  }

  private countDistinct(row: number): void {
    this.budget.spend('distinctCells', this.distinct, `different values in ${this.file}, up to row ${row}`);
    this.distinct = 0;
  }
}

/** `expected` are column names that help to recognise a header. */
export async function readTable(
  file: InputFile,
  options: ReadOptions,
  expected: string[],
  notes: Notes,
  budget: Budget,
): Promise<Table> {
  const rows = await readRows(file, options, notes);
  const head: Row[] = [];
  let builder: TableBuilder | undefined;

  function begin(): TableBuilder {
    if (head.length === 0) throw new InputError(`${file.path} is empty`);
    for (const { row, cells } of head.splice(0, countTitleRows(head))) {
      notes.push(
        `${file.path}, row ${row} was skipped as a title: ${quoted(cells.filter(Boolean).join(' '))}.`,
      );
    }
    const header = (options.header ?? looksLikeHeader(head, expected)) ? head.shift()?.cells : undefined;
    const widthOf = (cells: string[]): number => cells.findLastIndex(Boolean) + 1;
    const width = header
      ? widthOf(header)
      : Math.min(
          commonest(head.map(({ cells }) => cells.length)).value,
          Math.max(expected.length, ...head.map(({ cells }) => widthOf(cells))),
        );
    if (width < 2)
      throw new InputError(
        `${file.path} has only one column; separate its cells with commas, semicolons or tabs`,
      );
    const started = new TableBuilder(file.path, header, width, rows, notes, budget);
    for (const row of head) started.add(row);
    return started;
  }

  rows.forEach((cells, row) => {
    if (!cells.some(Boolean)) return;
    if (builder) builder.add({ cells, row });
    else if (head.push({ cells, row }) === HEAD_ROWS) builder = begin();
  });
  return (builder ?? begin()).finish(options);
}
