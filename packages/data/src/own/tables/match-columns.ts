// Finds a table's column for each of the run's.

import { countOf, InputError, nameKey, strictNameKey } from '@tabflock/core';
import { DECLARED_MISSING } from '../cells/missing.ts';
import type { Context } from '../faults.ts';
import type { Role } from '../file-splits.ts';
import { listed, quoted, setting } from '../notes.ts';
import { unnamed } from './header.ts';
import type { Source, Table, TableColumn } from './table.ts';

export interface Matched {
  table: Table;
  /** The table's column for each of the run's. */
  matched: (TableColumn | undefined)[];
  role?: Role;
  isTest?: boolean;
}

export const forTraining = <Part extends Matched>(parts: Part[]): Part[] =>
  parts.filter(({ isTest }) => !isTest);

/** One of the run's columns, in each table that has it. */
export const columnsAt = (parts: Matched[], index: number): TableColumn[] =>
  parts.flatMap(({ matched }) => matched[index] ?? []);

const currencyIn = (name: string): string | undefined => /\p{Sc}/u.exec(name)?.[0];

/** The place of a name among others: as it is spelt, or else but for punctuation, if only one fits. */
function nameFinder(names: string[], literal?: boolean): (wanted: string) => number {
  const [strict, loose] = [names.map(strictNameKey), names.map(nameKey)];
  return (wanted) => {
    const exact = strict.indexOf(strictNameKey(wanted));
    const near = loose.indexOf(nameKey(wanted));
    if (exact >= 0 || near < 0) return exact;
    const [own, other] = [currencyIn(wanted), currencyIn(names[near])];
    const conflicts = own && other && own !== other && !literal;
    return conflicts || near !== loose.lastIndexOf(nameKey(wanted)) ? -1 : near;
  };
}

export const hasColumn = ({ columns }: Table, name: string): boolean =>
  nameFinder(columns.map((column) => column.name))(name) >= 0;

/** By its name or its number. `key` is the setting that asks for it. */
export function findColumn(names: string[], wanted: string, key: string): number {
  const index = nameFinder(names)(wanted);
  if (index >= 0) return index;
  if (/^\d+$/.test(wanted) && names[Number(wanted) - 1]) return Number(wanted) - 1;
  throw new InputError(
    `there is no column ${quoted(wanted)} for ${key}; give its number, or one of ${listed(names, 30)}`,
  );
}

/** Applies `mapColumns`. A column whose name another takes is no longer used. */
export function renameColumns(tables: Table[], { options, faults }: Context): void {
  const renamed = new Map<TableColumn, string>();
  for (const [from, to] of Object.entries(options.mapColumns ?? {})) {
    const found = tables.flatMap(
      ({ columns }) => columns[nameFinder(columns.map(({ name }) => name))(from)] ?? [],
    );
    for (const column of found) renamed.set(column, to);
    const names = listed(
      tables[0].columns.map(({ name }) => name),
      30,
    );
    if (found.length === 0)
      faults.add(`there is no column ${quoted(from)} for ${setting('mapColumns')}; the files have ${names}`);
  }
  if (renamed.size === 0) return;
  for (const table of tables) {
    const taken = table.columns.flatMap((column) => renamed.get(column) ?? []).map(strictNameKey);
    const twice = taken.find((name, at) => taken.indexOf(name) < at);
    if (twice)
      faults.add(`${setting('mapColumns')} gives two columns of ${table.file} the name ${quoted(twice)}`);
    for (const column of table.columns)
      column.name =
        renamed.get(column) ??
        (taken.includes(strictNameKey(column.name)) ? `${column.name} (replaced)` : column.name);
    table.isNamed ||= taken.length > 0 && !options.byOrder;
  }
}

/** By name, or by position where either side has no names. */
export function matchColumns(
  { file, isNamed, columns }: Table,
  names: string[],
  { literal, notes }: Context,
): Matched['matched'] {
  const find = nameFinder(
    columns.map(({ name }) => name),
    literal,
  );
  const exact = new Set(names.map(strictNameKey));
  const found = names.map((name) => {
    const column: TableColumn | undefined = columns[find(name)];
    const key = column && strictNameKey(column.name);
    return key && key !== strictNameKey(name) && exact.has(key) ? undefined : column;
  });
  const namesAreMadeUp = names.every((name, index) => name === unnamed(index));
  if (isNamed && !(namesAreMadeUp && !found.every(Boolean))) return found;
  if (columns.length !== names.length) {
    throw new InputError(
      `${file} has ${countOf(columns.length, 'column')}, and ${names.length} are expected in this order, since they cannot be matched by name: ${listed(names, 30)}`,
    );
  }
  if (isNamed || !namesAreMadeUp)
    notes.push(`${file}: its columns were matched by their order, as ${listed(names, 3)}.`);
  return columns;
}

/** Reports the `needed` columns that a table lacks, and those that it has to spare. */
export function checkColumns(
  { table, matched }: Matched,
  names: string[],
  needed: boolean[],
  { faults, notes }: Context,
): void {
  const { file, columns } = table;
  const lacking = names.filter((_, index) => !matched[index] && needed[index]);
  const spare = columns.filter((column) => !matched.includes(column)).map(({ name }) => name);
  faults.questions.lacking.push(...lacking);
  faults.questions.spare.push(...spare);
  if (lacking.length === 0) {
    if (spare.length > 0) notes.push(`${file}: the run does not use ${listed(spare)}.`);
    return;
  }
  const offer = spare.length > 0 ? `; its other columns are ${listed(spare, 12)}` : '';
  const byOrder =
    columns.length === names.length ? `, or match the columns by their order with ${setting('byOrder')}` : '';
  const rename =
    spare.length > 0
      ? `If a column has another name, rename it, or map it in ${setting('mapColumns')}${byOrder}. `
      : '';
  faults.add(
    `${file} has no column ${listed(lacking, 30)}${offer}`,
    `${rename}If you have no values for a feature, an empty column will do, or name it in ${setting('absent')}.`,
  );
}

/** One of the run's columns in one table. Where the table lacks it, every cell is missing. */
export function sourceOf({ table, matched }: Matched, index: number, context: Context): Source {
  const column = matched[index] ?? {
    name: '',
    cells: [DECLARED_MISSING],
    ids: new Int32Array(table.rowNumbers.length),
  };
  return { ...context, table, column };
}
