import { countOf, InputError, nameKey } from '@tabflock/core';
import { listed, type Notes } from './notes.ts';
import { unnamed } from './read-table.ts';
import type { Table, TableColumn } from './table.ts';

/** The table's column for each of `names`: by name, or by position where either side has no names. */
export function matchColumns(
  { file, isNamed, columns }: Table,
  names: string[],
  isNeeded: (index: number) => boolean,
  notes: Notes,
): (TableColumn | undefined)[] {
  const byName = new Map(columns.map((column) => [nameKey(column.name), column]));
  const found = names.map((name) => byName.get(nameKey(name)));
  const namesAreMadeUp = names.every((name, index) => name === unnamed(index));
  if (!isNamed || (namesAreMadeUp && !found.every(Boolean))) {
    if (columns.length !== names.length) {
      throw new InputError(
        `${file} has ${countOf(columns.length, 'column')}, and ${names.length} are expected in this order, since they cannot be matched by name: ${listed(names, 30)}`,
      );
    }
    if (isNamed || !namesAreMadeUp)
      notes.push(`${file}: its columns were matched by their order, as ${listed(names, 3)}.`);
    return columns;
  }
  const lacking = names.filter((_, index) => !found[index] && isNeeded(index));
  const extra = columns.filter((column) => !found.includes(column)).map(({ name }) => name);
  if (lacking.length > 0) {
    const offer = extra.length > 0 ? `; its other columns are ${listed(extra)}` : '';
    const advice =
      columns.length === names.length ? '. Rename them, or match the columns by their order' : '';
    throw new InputError(`${file} has no column ${listed(lacking)}${offer}${advice}`);
  }
  if (extra.length > 0) notes.push(`${file}: the run does not use ${listed(extra)}.`);
  return found;
}
