// Infers a schema from tables. Hints override what is inferred.

import {
  type Column,
  type Hints,
  InputError,
  MAX_CLASSES,
  nameKey,
  parseOrExplain,
  type Reading,
  type ReadOptions,
  type SchemaOf,
  schemaSchema,
  valueKey,
} from '@tabflock/core';
import { isDate, isMissing, isNumber } from './cells.ts';
import { valuesOf } from './column-values.ts';
import { naturally } from './gather.ts';
import { matchColumns } from './match-columns.ts';
import { listed, type Notes, quoted } from './notes.ts';
import { countsOf, type Table, type TableColumn } from './table.ts';

/** One column, in each of the files. */
type Parts = { table: Table; column: TableColumn }[];

const MAX_CATEGORIES = 100;
const MAX_NUMBERED_CLASSES = 20;
const SAMPLED_CELLS = 2000;

export function findColumn(names: string[], wanted: string, key: string): number {
  const index = names.findIndex((name) => nameKey(name) === nameKey(wanted));
  if (index >= 0) return index;
  if (/^\d+$/.test(wanted) && names[Number(wanted) - 1]) return Number(wanted) - 1;
  throw new InputError(
    `there is no column ${quoted(wanted)} for ${key}; give its number, or one of ${listed(names, 30)}`,
  );
}

/** Each distinct value in its commonest spelling, in a fixed order. It stops counting past `most`. */
function distinctIn(parts: Parts, most: number): string[] {
  const best = new Map<string, { cell: string; count: number }>();
  for (const { column } of parts) {
    const counts = countsOf(column);
    for (const [id, cell] of column.cells.entries()) {
      const key = valueKey(cell);
      if (isMissing(cell) || counts[id] <= (best.get(key)?.count ?? 0)) continue;
      best.set(key, { cell: isNumber(key) ? key : cell.replace(/\s+/g, ' '), count: counts[id] });
      if (best.size > most) break;
    }
  }
  return [...best].sort(([a], [b]) => Number(a) - Number(b) || naturally(a, b)).map(([, { cell }]) => cell);
}

/** The mean and standard deviation, rounded so that a schema reveals little of its sample. */
function scalingOf(parts: Parts, type: string, options: ReadOptions): { mean: number; spread: number } {
  let [rows, mean, squares] = [0, 0, 0];
  for (const { table, column } of parts) {
    const counts = countsOf(column);
    valuesOf(table, column, type, options).forEach((value, id) => {
      if (Number.isNaN(value)) return;
      rows += counts[id];
      const gap = value - mean;
      mean += (gap * counts[id]) / rows;
      squares += counts[id] * gap * (value - mean);
    });
  }
  const spread = Number((Math.sqrt(squares / rows) || Math.abs(mean) || 1).toPrecision(2));
  const step = 10 ** (Math.floor(Math.log10(spread)) - 1);
  return { mean: Number((Math.round(mean / step) * step).toPrecision(12)) + 0, spread };
}

/**
 * The share of the rows that pass `test`. It counts rows, so that one stray word in a column of 0 and 1 is an
 * error and not a category.
 */
function shareOf(parts: Parts, test: (cell: string) => boolean): number {
  let [passed, all] = [0, 0];
  for (const { column } of parts) {
    const counts = countsOf(column);
    column.cells.slice(0, SAMPLED_CELLS).forEach((cell, id) => {
      if (isMissing(cell)) return;
      all += counts[id];
      if (test(cell)) passed += counts[id];
    });
  }
  return passed / all;
}

const countsRows = ({ cells, ids }: TableColumn): boolean =>
  ids.length >= 10 &&
  cells.length === ids.length &&
  cells.every((cell, row) => Number(cell) === Number(cells[0]) + row);

function guessType(name: string, parts: Parts): { type: string; why?: string } {
  const ignored = (why: string) => ({ type: 'ignored', why });
  const distinct = distinctIn(parts, MAX_CATEGORIES);
  const rows = parts.reduce((sum, { column }) => sum + column.ids.length, 0);
  if (distinct.length === 0) return ignored('is empty');
  const words = name
    .replace(/(?<=[a-z])(?=[A-Z])|[^\p{L}\p{N}]+/gu, ' ')
    .trim()
    .toLowerCase();
  if (
    /(^| )(id|uuid|guid)( |$)|^(row|sample|record|case|serial) (no|nr|number)$/.test(words) ||
    parts.every(({ column }) => countsRows(column))
  ) {
    return ignored('looks like an id');
  }
  if (shareOf(parts, isNumber) >= 0.8) return { type: 'number' };
  if (shareOf(parts, isDate) >= 0.8) return { type: 'date' };
  if (distinct.length === 1) return ignored('has one value');
  if (distinct.length > Math.min(MAX_CATEGORIES, Math.max(10, rows / 2)))
    return ignored('has too many different values');
  return shareOf(parts, (cell) => cell.split(' ', 5).length > 4) > 0.5
    ? ignored('looks like free text')
    : { type: 'category' };
}

function labelColumn(name: string, parts: Parts, { task, classes }: Hints, options: ReadOptions): Column {
  if (classes && task === 'regression') throw new InputError('data.classes has no effect in regression');
  if (classes)
    return {
      name,
      type: 'class',
      classes: Object.entries(classes).map(([name, values]) => ({ name, values })),
    };
  const distinct = distinctIn(parts, MAX_CLASSES);
  const isAmount =
    shareOf(parts, isNumber) >= 0.8 &&
    (distinct.length > MAX_NUMBERED_CLASSES || distinct.some((value) => /[.,]/.test(value)));
  if (task ? task === 'regression' : isAmount)
    return { name, type: 'target', ...scalingOf(parts, 'number', options) };
  if (distinct.length < 2 || distinct.length > MAX_CLASSES) {
    const count = distinct.length < 2 ? 'fewer than two' : `over ${MAX_CLASSES}`;
    throw new InputError(`the label column ${quoted(name)} has ${count} different values; choose another`);
  }
  return { name, type: 'class', classes: distinct.map((value) => ({ name: value, values: [value] })) };
}

/** The column that is named like a label, or else the last one that would not be ignored. */
function guessLabel(names: string[], partsAt: (index: number) => Parts): number {
  const named = names.findIndex((name) => /^(label|target|class|outcome)$/.test(nameKey(name)));
  return named >= 0
    ? named
    : Math.max(
        0,
        names.findLastIndex((name, index) => guessType(name, partsAt(index)).type !== 'ignored'),
      );
}

export function inferTable(tables: Table[], reading: Reading, notes: Notes): SchemaOf<'table'> {
  const options = reading.read ?? {};
  const names = (tables.find(({ isNamed }) => isNamed) ?? tables[0]).columns.map(({ name }) => name);
  const matched = tables.map((table) => matchColumns(table, names, () => false, []));
  const partsAt = (index: number): Parts =>
    tables.flatMap((table, t) => (matched[t][index] ? { table, column: matched[t][index] } : []));
  const label =
    reading.label === undefined ? guessLabel(names, partsAt) : findColumn(names, reading.label, 'the label');
  const types = new Map(
    Object.entries(reading.columns ?? {}).map(([name, type]) => [
      findColumn(names, name, 'data.columns'),
      type,
    ]),
  );
  if (types.has(label))
    throw new InputError(`${quoted(names[label])} is the label, so data.columns cannot give it a type`);
  if (reading.owner !== undefined) {
    const owner = findColumn(names, reading.owner, 'data.owner');
    types.set(owner, types.get(owner) ?? 'ignored');
  }
  if (reading.label === undefined) notes.push(`The column ${quoted(names[label])} was taken as the label.`);

  const columns = names.map((name, index): Column => {
    const parts = partsAt(index);
    if (index === label) return labelColumn(name, parts, reading, options);
    const given = types.get(index);
    const { type, why } = given ? { type: given, why: undefined } : guessType(name, parts);
    if (why) notes.push(`The column ${quoted(name)} ${why}, so it is ignored.`);
    if (type === 'number' || type === 'date') return { name, type, ...scalingOf(parts, type, options) };
    if (type === 'ignored') return { name, type };
    const categories = distinctIn(parts, MAX_CLASSES);
    if (categories.length > MAX_CLASSES)
      throw new InputError(`the column ${quoted(name)} has over ${MAX_CLASSES} categories`);
    return { name, type: 'category', categories };
  });
  const schema = { kind: 'table', columns } as const;
  parseOrExplain(schemaSchema, schema, `the schema of ${tables[0].file}`);
  return schema;
}
