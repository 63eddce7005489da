// Encodes rows as examples, once every column of every table has been checked.

import {
  countOf,
  type Dataset,
  dataSchemaOf,
  featureCount,
  isLabel,
  labelOf,
  type SchemaOf,
} from '@tabflock/core';
import type { ColumnValues } from '../cells/column-values.ts';
import { LABEL_ADVICE } from '../cells/mapping.ts';
import { isMissing } from '../cells/missing.ts';
import { type Context, SKIP_ADVICE } from '../faults.ts';
import { checkLimit } from '../limits.ts';
import { listed, setting } from '../notes.ts';
import { checkColumns, findColumn, type Matched, sourceOf } from './match-columns.ts';
import { type ReadColumn, readFeature, readLabels } from './read-column.ts';
import { placeOf, rowsWith, type Source, someCells } from './table.ts';

const MISSING_ADVICE = `If a cell stands for a missing value, list it in data.missing, or in ${setting('missing')}.`;

export interface CheckedTable extends Matched {
  /** The rows that become examples. */
  rows: Int32Array;
  features: { width: number; ids: Int32Array; write: ReadColumn['write'] }[];
  labelAt(row: number): number;
}

/** Lists a column's faulty cells, or with `skipFaulty` marks their rows in `skipped`. */
function reportFaults(
  source: Source,
  { faulty, ambiguity }: Pick<ColumnValues, 'faulty' | 'ambiguity'>,
  skipped: Uint8Array,
): void {
  const { column, options, faults, notes } = source;
  for (const [cause, ids] of faulty) {
    const rows = rowsWith(column, ids);
    const fault = `${placeOf(source, ids[0])}: ${someCells(column, ids)} ${cause}`;
    if (options.skipFaulty && cause !== ambiguity) {
      notes.push(`${fault}. Left out: ${countOf(rows, 'row')}.`);
      const isFaulty = new Set(ids);
      column.ids.forEach((id, row) => {
        if (isFaulty.has(id)) skipped[row] = 1;
      });
      continue;
    }
    const advice = cause.includes("run's labels")
      ? [LABEL_ADVICE]
      : [...(cause.startsWith('is not') ? [MISSING_ADVICE] : []), SKIP_ADVICE];
    faults.add(
      rows > 1 ? `${fault} (${countOf(rows, 'row')})` : fault,
      ...(cause === ambiguity ? [] : advice),
    );
  }
}

/** Adds what is wrong with a table to the context's faults. */
export function checkTable(part: Matched, schema: SchemaOf<'table'>, context: Context): CheckedTable {
  const { table, matched } = part;
  const { columns } = schema;
  const names = columns.map(({ name }) => name);
  const absent = (context.options.absent ?? []).map((name) => findColumn(names, name, setting('absent')));
  const needed = columns.map(
    (column, index) => isLabel(column) || (column.type !== 'ignored' && !absent.includes(index)),
  );
  checkColumns(part, names, needed, context);
  const isEmpty = (index: number): boolean =>
    matched[index]?.cells.every(isMissing) ?? absent.includes(index);
  const empty = names.filter((_, index) => featureCount(columns[index]) > 0 && isEmpty(index));
  if (empty.length > 0 && table.rowNumbers.length > 0)
    context.notes.push(`${table.file} has no values at all for ${listed(empty)}.`);

  const skipped = new Uint8Array(table.rowNumbers.length);
  const features = columns.flatMap((column, index) => {
    if (featureCount(column) === 0) return [];
    const source = sourceOf(part, index, context);
    const read = readFeature(source, column);
    reportFaults(source, read, skipped);
    return { width: featureCount(column), ids: source.column.ids, write: read.write };
  });
  const label = matched[columns.findIndex(isLabel)];
  if (!label) return { ...part, rows: new Int32Array(), features, labelAt: () => Number.NaN };
  const source = { ...context, table, column: label };
  const labels = readLabels(source, labelOf(schema));
  reportFaults(source, labels, skipped);
  const rows = table.rowNumbers.map((_, row) => row).filter((row) => !skipped[row]);
  return { ...part, rows, features, labelAt: (row) => labels.values[label.ids[row]] };
}

export const countRows = (parts: CheckedTable[]): number =>
  parts.reduce((sum, { rows }) => sum + rows.length, 0);

export function checkSize(count: number, schema: SchemaOf<'table'>): void {
  const [width] = dataSchemaOf(schema).shape;
  checkLimit('datasetBytes', 4 * count * width, `${countOf(count, 'row')} of ${width} features`);
}

export function encodeTables(parts: CheckedTable[], schema: SchemaOf<'table'>): Dataset {
  const { shape, classes } = dataSchemaOf(schema);
  const count = countRows(parts);
  const features = new Float32Array(count * shape[0]);
  const labels = new (classes.length > 0 ? Int32Array : Float32Array)(count);
  let example = 0;
  for (const part of parts) {
    for (const row of part.rows) {
      let at = example * shape[0];
      for (const { width, ids, write } of part.features) {
        write(ids[row], features, at);
        at += width;
      }
      labels[example++] = part.labelAt(row);
    }
  }
  return { shape, classes, features, labels };
}
