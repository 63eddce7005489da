// Encodes rows as examples. A number is standardised to (value − mean) / spread, with a flag for "missing"; a
// category becomes one-hot.

import {
  type Column,
  countOf,
  type Dataset,
  dataSchemaOf,
  featureCount,
  InputError,
  isLabel,
  type LabelColumn,
  labelOf,
  type ReadOptions,
  type SchemaOf,
  valueKey,
} from '@tabflock/core';
import { isMissing } from './cells.ts';
import { valuesOf } from './column-values.ts';
import { checkLimit } from './limits.ts';
import { matchColumns } from './match-columns.ts';
import { listed, type Notes } from './notes.ts';
import { cellError, countsOf, placeOf, type Table, type TableColumn } from './table.ts';

/** Values are clipped to this many standard deviations from the mean, so that one typo cannot derail training. */
const MAX_Z_SCORE = 10;

export interface Source {
  table: Table;
  column: TableColumn;
  options: ReadOptions;
  notes: Notes;
}

/** One note for all the cells of a column that `test` holds for. */
function noteCells(
  { table, column, notes }: Source,
  test: (id: number) => boolean,
  what: (cells: string) => string,
): void {
  const ids = [...column.cells.keys()].filter(test);
  if (ids.length === 0) return;
  const counts = countsOf(column);
  const rows = countOf(
    ids.reduce((sum, id) => sum + counts[id], 0),
    'row',
  );
  notes.push(
    `${placeOf(table, column, ids[0])}: ${what(
      listed(
        ids.map((id) => column.cells[id]),
        3,
      ),
    )} (${rows}).`,
  );
}

function scaled(source: Source, { type, mean, spread }: Extract<Column, { mean: number }>): Float64Array {
  const values = valuesOf(source.table, source.column, type, source.options).map(
    (value) => (value - mean) / spread,
  );
  noteCells(
    source,
    (id) => Math.abs(values[id]) > MAX_Z_SCORE,
    (cells) =>
      `${cells} is over ${MAX_Z_SCORE} standard deviations from the mean, and is clipped to that limit`,
  );
  return values.map((value) => Math.min(MAX_Z_SCORE, Math.max(-MAX_Z_SCORE, value)));
}

/** The label of each distinct cell, or NaN where there is no label. */
function labelsOf(source: Source, label: LabelColumn): Float64Array {
  if (label.type === 'target') return scaled(source, label);
  // A class's own name stands for it too, unless it is a value of another.
  const places = new Map([
    ...label.classes.map(({ name }, place) => [valueKey(name), place] as const),
    ...label.classes.flatMap(({ values }, place) => values.map((value) => [valueKey(value), place] as const)),
  ]);
  return Float64Array.from(source.column.cells, (cell, id) => {
    const place = places.get(valueKey(cell));
    if (place !== undefined || isMissing(cell)) return place ?? Number.NaN;
    const known = listed(
      label.classes.flatMap(({ values }) => values),
      12,
    );
    throw cellError(source.table, source.column, id, `is not one of the run's labels, which are ${known}`);
  });
}

/** Returns what writes the features of a distinct cell. */
export function featureWriter(
  source: Source,
  column: Column,
): (id: number, to: Float32Array, at: number) => void {
  if (column.type === 'category') {
    const known = new Map(column.categories.map((category, place) => [valueKey(category), place]));
    const { cells } = source.column;
    const places = Int32Array.from(cells, (cell) => known.get(valueKey(cell)) ?? -1);
    noteCells(
      source,
      (id) => places[id] < 0 && !isMissing(cells[id]),
      (unseen) => `${unseen} is not one of the run's categories, and counts as missing`,
    );
    return (id, to, at) => {
      if (places[id] >= 0) to[at + places[id]] = 1;
    };
  }
  if (!('mean' in column)) return () => {};
  const values = scaled(source, column);
  return (id, to, at) => {
    if (Number.isNaN(values[id])) to[at + 1] = 1;
    else to[at] = values[id];
  };
}

export interface EncodedTable {
  table: Table;
  /** The table's column for each of the schema's. */
  matched: (TableColumn | undefined)[];
  /** The rows that have a label. */
  rows: Int32Array;
}

export function encodeTables(
  tables: Table[],
  schema: SchemaOf<'table'>,
  options: ReadOptions,
  notes: Notes,
): { data: Dataset; parts: EncodedTable[] } {
  const { shape, classes } = dataSchemaOf(schema);
  const { columns } = schema;
  const parts = tables.map((table) => {
    const matched = matchColumns(
      table,
      columns.map(({ name }) => name),
      (index) => columns[index].type !== 'ignored',
      notes,
    );
    const sources = matched.map((column = table.columns[0]) => ({ table, column, options, notes }));
    const empty = columns.filter(
      (column, index) => featureCount(column) > 0 && matched[index]?.cells.every(isMissing),
    );
    if (empty.length > 0)
      notes.push(`${table.file} has no values at all for ${listed(empty.map(({ name }) => name))}.`);
    const source = sources[columns.findIndex(isLabel)];
    const labels = labelsOf(source, labelOf(schema));
    noteCells(
      source,
      (id) => Number.isNaN(labels[id]),
      () => 'there is no label, so the row is left out',
    );
    const { ids } = source.column;
    return {
      table,
      matched,
      sources,
      labelAt: (row: number) => labels[ids[row]],
      rows: ids.map((_, row) => row).filter((row) => !Number.isNaN(labels[ids[row]])),
    };
  });
  const count = parts.reduce((sum, { rows }) => sum + rows.length, 0);
  if (count === 0) throw new InputError(`${tables[0].file} has no row with a label`);
  checkLimit('datasetBytes', 4 * count * shape[0], `${countOf(count, 'row')} of ${shape[0]} features`);
  const features = new Float32Array(count * shape[0]);
  const labels = new (classes.length > 0 ? Int32Array : Float32Array)(count);
  let example = 0;
  for (const { sources, rows, labelAt } of parts) {
    const used = columns.flatMap((column, index) =>
      featureCount(column) > 0
        ? {
            width: featureCount(column),
            ids: sources[index].column.ids,
            write: featureWriter(sources[index], column),
          }
        : [],
    );
    for (const row of rows) {
      let at = example * shape[0];
      for (const { width, ids, write } of used) {
        write(ids[row], features, at);
        at += width;
      }
      labels[example++] = labelAt(row);
    }
  }
  return { data: { shape, classes, features, labels }, parts };
}
