// A column such as "split", which says of each row whether it is for training or testing.

import type { Role } from '../file-splits.ts';
import { wordsOf } from '../notes.ts';
import { dropRows, type Table, type TableColumn } from './table.ts';

const NAME = /(^| )(split|set|subset|dataset|fold|partition|usage|phase|train test)( |$)/;
const VALUES: [Role, RegExp][] = [
  ['train', /^train(ing)?$/i],
  ['test', /^test(ing)?$/i],
  ['validation', /^(val|valid|validation|dev)$/i],
];

export const roleIn = (cell: string): Role | undefined => VALUES.find(([, value]) => value.test(cell))?.[0];

export const namesSplit = ({ name, cells }: TableColumn): boolean =>
  NAME.test(wordsOf(name)) && cells.every(roleIn);

export const splitColumnOf = ({ columns }: Table): TableColumn | undefined =>
  columns.find(
    (column) =>
      namesSplit(column) && column.cells.length > 1 && column.cells.some((cell) => roleIn(cell) === 'train'),
  );

/** A table for each role, if a column gives the rows roles. */
export function splitByColumn(whole: Table): { table: Table; role: Role }[] | undefined {
  const column = splitColumnOf(whole);
  if (!column) return undefined;
  const roles = column.cells.map(roleIn);
  return VALUES.filter(([role]) => roles.includes(role)).map(([role]) => {
    const columns = whole.columns.map((each) => ({ ...each, ids: each.ids.slice() }));
    const table = { ...whole, file: `${whole.file} (${role} rows)`, columns };
    dropRows(table, (row) => roles[column.ids[row]] !== role);
    return { table, role };
  });
}
