// Collects the rows below a header into a table, and sets aside those of another length.

import { countOf, InputError, strictNameKey } from '@tabflock/core';
import { type Context, SKIP_ADVICE } from '../faults.ts';
import { type Budget, checkLimit } from '../limits.ts';
import { listed } from '../notes.ts';
import { type Row, textOfRow, unnamed } from './header.ts';
import { isFooter } from './summary-rows.ts';
import type { Rows, Table } from './table.ts';

const MAX_REPEATS_NOTED = 10;
const MAX_MISFITS_KEPT = 50;
const MAX_MISFITS_LISTED = 5;
const DISTINCT_AT_A_TIME = 100_000;

export class TableBuilder {
  private readonly columns: { ids: Int32Array; known: Map<string, number> }[];
  private readonly rowNumbers: Int32Array;
  private count = 0;
  private repeats = 0;
  /** The first rows of another length, and how many there are in all. */
  private readonly misfits: Row[] = [];
  private misfitCount = 0;
  /** Distinct cells that are not yet in the budget. */
  private distinct = 0;

  constructor(
    private readonly file: string,
    private readonly header: string[] | undefined,
    private readonly width: number,
    private readonly rows: Rows,
    private readonly context: Context,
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
        this.context.notes.push(`${file}, row ${row} repeats the header, and was skipped.`);
      return;
    }
    if (cells.length < width || (cells.length > width && cells.slice(width).some(Boolean))) {
      if (++this.misfitCount <= MAX_MISFITS_KEPT) this.misfits.push({ cells, row });
      return;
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

  finish(): Table {
    const { file, header, count, context, rows } = this;
    this.reportMisfits();
    if (count === 0 && this.misfitCount > 0) context.faults.check();
    if (count === 0) throw new InputError(`${file} has a header, but no rows`);
    this.countDistinct(this.rowNumbers[count - 1]);
    if (this.repeats > MAX_REPEATS_NOTED)
      context.notes.push(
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
      .map((column, index) => ({
        ...column,
        name: column.name.replace(/\s+/g, ' ') || unnamed(index),
        isUnnamed: header && !column.name,
        isNominal: rows.nominal?.includes(column.name),
      }));
    const named = new Map<string, string>();
    for (const { name } of columns) {
      const earlier = named.get(strictNameKey(name));
      if (earlier)
        throw new InputError(
          `${file} has two columns named ${listed([...new Set([name, earlier])])}; rename one`,
        );
      named.set(strictNameKey(name), name);
    }
    return {
      file,
      isNamed: Boolean(header) && !context.options.byOrder,
      columns,
      rowNumbers: this.rowNumbers.subarray(0, count),
      usualDecimal: rows.usualDecimal,
    };
  }

  private misfitFault({ cells, row }: Row): string {
    const { file, width } = this;
    const stray = this.rows.addressOf?.(row, cells.findLastIndex(Boolean) + 1);
    if (stray)
      return `${file}: the cell ${stray} lies outside the table's ${width} columns; clear it, or give its column a name`;
    const advice =
      cells.length > width
        ? 'put a cell that holds the separator in quotes'
        : 'add the missing cells, or remove it if it is a note';
    return `${file}, row ${row}: it has ${countOf(cells.length, 'cell')}, and the table has ${width}; ${advice}`;
  }

  private reportMisfits(): void {
    const { file, count, misfits, context } = this;
    const { notes, faults, options } = context;
    const last = count > 0 ? this.rowNumbers[count - 1] : Number.POSITIVE_INFINITY;
    const footers = misfits.filter(({ cells, row }) => row > last && isFooter(cells));
    for (const { cells, row } of footers)
      notes.push(`${file}, row ${row} was skipped as a footer: ${textOfRow(cells)}.`);
    const faulty = misfits.filter((row) => !footers.includes(row));
    const total = this.misfitCount - footers.length;
    if (faulty.length === 0) return;
    if (options.skipFaulty && count > 0) {
      notes.push(
        `${file}: left out ${countOf(total, 'row')} of another length, from row ${faulty[0].row} on.`,
      );
      return;
    }
    for (const row of faulty.slice(0, MAX_MISFITS_LISTED)) faults.add(this.misfitFault(row), SKIP_ADVICE);
    if (total > MAX_MISFITS_LISTED)
      faults.add(`${file} has ${countOf(total - MAX_MISFITS_LISTED, 'more row')} of another length`);
  }

  private countDistinct(row: number): void {
    this.budget.spend('distinctCells', this.distinct, `different values in ${this.file}, up to row ${row}`);
    this.distinct = 0;
  }
}
