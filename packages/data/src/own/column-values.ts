// A column's numbers or dates. "1,234" and "01/02/2024" each have two readings, so other cells have to decide.

import type { ReadOptions } from '@tabflock/core';
import { isMissing, readDate, readNumber } from './cells.ts';
import { cellError, type Table, type TableColumn } from './table.ts';

interface Notation<Style> {
  styles: [Style, Style];
  read(cell: string, style: Style): number;
  noun: string;
  ambiguity: string;
}

const NUMBERS: Notation<'point' | 'comma'> = {
  styles: ['point', 'comma'],
  read: readNumber,
  noun: 'a number',
  ambiguity: 'could have a decimal mark or a thousands separator; set the decimal mark',
};

const DATES: Notation<'dmy' | 'mdy'> = {
  styles: ['dmy', 'mdy'],
  read: readDate,
  noun: 'a date',
  ambiguity: 'may have the day or the month first; set the date order',
};

const SAMPLED_CELLS = 2000;

/** The style that more of these cells can be read in than the other, if there is one. */
function styleShownBy<Style>(cells: string[], { styles, read }: Notation<Style>): Style | undefined {
  let lead = 0;
  for (const cell of cells) {
    lead += Number(Number.isNaN(read(cell, styles[1]))) - Number(Number.isNaN(read(cell, styles[0])));
    if (Math.abs(lead) > 20) break;
  }
  return lead === 0 ? undefined : styles[Number(lead < 0)];
}

function readAll<Style>(
  table: Table,
  column: TableColumn,
  notation: Notation<Style>,
  given?: Style,
  usual?: (cell: string) => Style | undefined,
): Float64Array {
  const { styles, read, noun, ambiguity } = notation;
  const own = given ?? styleShownBy(column.cells, notation);
  let ofFile: { style?: Style } | undefined;
  return Float64Array.from(column.cells, (cell, id) => {
    if (isMissing(cell)) return Number.NaN;
    let value = read(cell, own ?? styles[0]);
    if (own === undefined && !Object.is(value, read(cell, styles[1]))) {
      ofFile ??= {
        style: styleShownBy(
          table.columns.flatMap(({ cells }) => cells.slice(0, SAMPLED_CELLS)),
          notation,
        ),
      };
      const style = ofFile.style ?? usual?.(cell);
      if (style === undefined) throw cellError(table, column, id, ambiguity);
      value = read(cell, style);
    }
    if (!Number.isNaN(value)) return value;
    const isOtherStyle = styles.some((style) => !Number.isNaN(read(cell, style)));
    throw cellError(
      table,
      column,
      id,
      isOtherStyle ? `is ${noun} in a different format from the others` : `is not ${noun}`,
    );
  });
}

/** The value of each distinct cell, or NaN for a missing one. */
export function valuesOf(
  table: Table,
  column: TableColumn,
  type: string,
  options: ReadOptions,
): Float64Array {
  if (type === 'date') return readAll(table, column, DATES, options.dateOrder);
  // A comma in a comma-separated file was put in quotes, by a program that may have meant either.
  return readAll(table, column, NUMBERS, options.decimal, (cell) =>
    cell.includes(',') ? undefined : table.usualDecimal,
  );
}
