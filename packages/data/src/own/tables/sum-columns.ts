// The sums that a site of a study sends, over the rows that it trains and validates on.

import type { Column, ColumnSums, SchemaOf } from '@tabflock/core';
import { valuesOf } from '../cells/column-values.ts';
import { isMissing } from '../cells/missing.ts';
import { placeFinder } from '../cells/spellings.ts';
import { type Context, newContext } from '../faults.ts';
import type { CheckedTable } from './encode-table.ts';
import { sourceOf } from './match-columns.ts';
import { ordinaryMoments } from './scaling.ts';
import type { Source } from './table.ts';

/** For each distinct cell: its value before scaling, or any number if it has no scale. NaN where it is missing. */
function cellValues(source: Source, column: Column): ArrayLike<number> {
  if ('mean' in column) return valuesOf(source, column).values;
  const { cells } = source.column;
  if (column.type !== 'category')
    return cells.map((cell) => (column.type === 'text' && isMissing(cell) ? Number.NaN : 0));
  const placeOf = placeFinder(
    column.categories.map((category, place) => [category, place]),
    source,
  );
  return cells.map((cell) => placeOf(cell) ?? Number.NaN);
}

export function sumColumns(
  parts: CheckedTable[],
  { columns }: SchemaOf<'table'>,
  { options }: Context,
): ColumnSums[] {
  return columns.map((column, index) => {
    if (column.type === 'ignored') return { count: 0 };
    const all = new Float64Array(parts.reduce((sum, { rows }) => sum + rows.length, 0));
    let filled = 0;
    for (const part of parts) {
      const source = sourceOf(part, index, newContext(options));
      const values = cellValues(source, column);
      for (const row of part.rows) all[filled++] = values[source.column.ids[row]];
    }
    const present = all.reduce((sum, value) => sum + Number(!Number.isNaN(value)), 0);
    if (!('mean' in column) || present === 0) return { count: present };
    const { count, mean, deviation } = ordinaryMoments(all);
    return {
      count: present,
      moments: { count, sum: count * mean, squares: count * (deviation ** 2 + mean ** 2) },
    };
  });
}
