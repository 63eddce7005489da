// The rows of a format whose records name their own cells.

import { InputError } from '@tabflock/core';
import { checkLimit } from '../limits.ts';
import type { Rows } from '../tables/table.ts';
import { flatten, isRecord } from './typed-cells.ts';

/** Goes through the records from their start, each time that it is called. */
type Visit = (take: (record: unknown, row: number) => void) => void | Promise<void>;

/** One pass finds the columns, since any record may add one. A second gives the rows. */
export async function recordRows(path: string, visit: Visit, known?: string[]): Promise<Omit<Rows, 'most'>> {
  const places = new Map(known?.map((name, place) => [name, place]));
  const cellsOf = (record: unknown, row: number, take: (name: string, cell: string) => void): void => {
    if (!isRecord(record))
      throw new InputError(`${path}, row ${row} is not an object with a key for each column`);
    flatten(record, take);
  };
  if (!known) {
    await visit((record, row) =>
      cellsOf(record, row, (name, cell) => {
        // An empty cell may stand where other records have an object.
        if (!cell || places.has(name)) return;
        checkLimit('columns', places.set(name, places.size).size, `columns in ${path}, up to row ${row}`);
      }),
    );
  }
  return {
    names: [...places.keys()],
    usualDecimal: 'point',
    forEach: (take) =>
      visit((record, row) => {
        const cells = Array<string>(places.size).fill('');
        cellsOf(record, row, (name, cell) => {
          const place = places.get(name);
          if (place !== undefined) cells[place] = cell;
        });
        take(cells, row);
      }),
  };
}
