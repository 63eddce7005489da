// Turns tables into examples: by the run's schema, or by one that is inferred from them.

import {
  givenSchema,
  InputError,
  isLabel,
  labelOf,
  mergeMissing,
  type Reading,
  type SchemaOf,
  valueKey,
} from '@tabflock/core';
import { isMissing } from '../cells/missing.ts';
import type { Context } from '../faults.ts';
import { chooseTests, type Role } from '../file-splits.ts';
import { quoted } from '../notes.ts';
import type { Examples } from '../own-data.ts';
import { type CheckedTable, checkSize, checkTable, countRows, encodeTables } from './encode-table.ts';
import { guessLabel, inferLabel } from './infer-label.ts';
import { inferTable } from './infer-table.ts';
import { noteLeaks } from './leaks.ts';
import {
  findColumn,
  forTraining,
  hasColumn,
  type Matched,
  matchColumns,
  renameColumns,
} from './match-columns.ts';
import { dropUnlabelled, mapLabels, mapValues, markMissing } from './recode-cells.ts';
import { withoutCopies } from './repeated-rows.ts';
import { sumColumns } from './sum-columns.ts';
import { placeOf, type Table } from './table.ts';

export const PREVIEW_ROWS = 6;

export interface PlacedTable {
  table: Table;
  role?: Role;
}

/** Each example's owner: the value in `column`, or else its file. One who has only test examples is no client. */
function ownersOf(train: CheckedTable[], test: CheckedTable[], column?: number): Examples['owners'] {
  const places = new Map<string, number>();
  const ownersIn = (parts: CheckedTable[], placeFor: (name: string) => number): Int32Array => {
    const owners = new Int32Array(countRows(parts));
    let example = 0;
    for (const { table, matched, rows } of parts) {
      const own = column === undefined ? undefined : matched[column];
      if (column !== undefined && !own) throw new InputError(`${table.file} lacks the column of data.owner`);
      const names = own?.cells.map(valueKey) ?? [];
      if (own && names.includes(''))
        throw new InputError(`${placeOf({ table, column: own }, names.indexOf(''))}: "" names no owner`);
      for (const row of rows) owners[example++] = placeFor(own ? names[own.ids[row]] : table.file);
    }
    return owners;
  };
  const owners = ownersIn(train, (name) => places.get(name) ?? places.set(name, places.size).size - 1);
  const hasTest = test.length > 0 && column !== undefined;
  return {
    names: [...places.keys()],
    train: owners,
    ...(hasTest && { test: ownersIn(test, (name) => places.get(name) ?? -1) }),
  };
}

/** The columns of the likeliest training table. */
function namesOf(placed: PlacedTable[], label?: string): string[] {
  const merit = ({ table, role }: PlacedTable): number =>
    4 * Number(table.isNamed) +
    2 * Number(role === 'train') +
    Number(label !== undefined && hasColumn(table, label));
  return placed.toSorted((a, b) => merit(b) - merit(a))[0].table.columns.map(({ name }) => name);
}

/** Without a test file that has no labels, and without what else lies in a competition's folder. */
function withLabels(parts: Matched[], label: number, names: string[], { notes }: Context): Matched[] {
  const hasTraining = parts.some(({ role }) => role === 'train');
  return parts.filter(({ table, matched, role }) => {
    const isUnlabelled = role === 'test' && (matched[label]?.cells.every(isMissing) ?? true);
    const isOther = hasTraining && !role && !matched[label];
    if (isUnlabelled || isOther)
      notes.push(`${table.file} has no labels in a column ${quoted(names[label])}, and was skipped.`);
    return !isUnlabelled && !isOther;
  });
}

async function matchAll(placed: PlacedTable[], names: string[], context: Context): Promise<Matched[]> {
  const parts: Matched[] = [];
  for (const { table, role } of placed) {
    const lacksLabel = role === 'test' && !table.isNamed && table.columns.length === names.length - 1;
    const matched = lacksLabel
      ? []
      : await context.faults.catching(() => matchColumns(table, names, context));
    if (matched) parts.push({ table, role, matched });
  }
  if (parts.length === 0) context.faults.check();
  return parts;
}

/** Settles which rows are examples, and by which schema. */
async function prepare(
  placed: PlacedTable[],
  reading: Reading,
  context: Context,
): Promise<{ parts: Matched[]; schema: SchemaOf<'table'> }> {
  const stated = givenSchema(reading);
  const given = stated?.kind === 'table' ? stated : undefined;
  renameColumns(
    placed.map(({ table }) => table),
    context,
  );
  const names = given?.columns.map(({ name }) => name) ?? namesOf(placed, reading.label);
  const all = await matchAll(placed, names, context);
  const index =
    given?.columns.findIndex(isLabel) ??
    (reading.label === undefined
      ? guessLabel(names, all, context)
      : findColumn(names, reading.label, 'the label'));
  if (!given && reading.label === undefined)
    context.notes.push(`The column ${quoted(names[index])} was taken as the label.`);

  const kept = withoutCopies(withLabels(all, index, names, context), context);
  const tests = chooseTests(
    kept.map(({ table, role }) => ({ path: table.file, role })),
    context,
  );
  const parts = kept.map((part, at) => ({ ...part, isTest: tests[at] }));
  markMissing(parts, names, mergeMissing(given ? given.missing : reading.missing, context.options.missing));
  mapValues(parts, names, context);
  mapLabels(parts, index, context);
  const column = given ? labelOf(given) : inferLabel(names[index], index, parts, reading, context);
  dropUnlabelled(parts, index, column, context);
  if (forTraining(parts).every(({ table }) => table.rowNumbers.length === 0))
    throw new InputError(`${placed[0].table.file} has no row with a label`);
  return {
    parts,
    schema: given ?? inferTable(names, { index, column }, forTraining(parts), reading, context),
  };
}

export async function tableExamples(
  placed: PlacedTable[],
  reading: Reading,
  context: Context,
): Promise<Examples> {
  const { parts, schema } = await context.faults.orAll(() => prepare(placed, reading, context));
  const checked = parts.map((part) => checkTable(part, schema, context));
  context.faults.check();
  checkSize(countRows(checked), schema);
  const [training, testing] = [
    forTraining(checked),
    checked.filter(({ isTest, rows }) => isTest && rows.length > 0),
  ];
  if (countRows(training) === 0) throw new InputError(`${training[0].table.file} has no row without a fault`);
  const train = encodeTables(training, schema);
  if (!reading.schema) noteLeaks(train, schema, context.notes);
  const names = schema.columns.map(({ name }) => name);
  const [{ matched, rows }] = training;
  return {
    schema,
    train,
    ...(reading.sums && { sums: sumColumns(training, schema, context) }),
    ...(testing.length > 0 && { test: encodeTables(testing, schema) }),
    owners: ownersOf(
      training,
      testing,
      reading.owner === undefined ? undefined : findColumn(names, reading.owner, 'data.owner'),
    ),
    preview: [...rows.subarray(0, PREVIEW_ROWS)].map((row) =>
      matched.map((column) => column?.cells[column.ids[row]] ?? ''),
    ),
  };
}
