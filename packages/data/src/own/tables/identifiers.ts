// Recognises columns whose numbers are not quantities: record numbers, a table's index, and codes such as postcodes.

import { wordsOf } from '../notes.ts';
import type { TableColumn } from './table.ts';

const THINGS =
  'row|sample|record|case|serial|patient|pat|subject|participant|respondent|person|customer|client|user|member|student|employee|account|order|invoice|ticket|transaction|hospital|chart|file|study|ref|reference|registration|policy|phone|nhs|passport|accession|specimen';
const ID_NAME = new RegExp(
  `(^| )(id|uuid|guid|mrn|ssn|identifier)( |$)|(^| )(${THINGS}) ?(id|no|nr|num|number|nummer|key)$|^(unnamed \\d+|row ?names?|(tele)?phone|mobile|e ?mail)$|(fall|patienten|kunden) ?(nr|nummer)$`,
);
/** These name an id only where each row has its own value. */
const COUNTER_NAME = new RegExp(
  `^(index|idx|level 0|index level 0|no|nr|num|number|key|s ?no|sl no|${THINGS})$`,
);
const CODE_NAME =
  /(^| )(zip|zipcode|post ?code|postal|plz|postleitzahl|pin ?code|cep|fips|icd ?\d*)( |$)|(^| )code$/;
const MEASURE_NAME =
  /(^| )(age|years?|months?|weeks?|days?|hours?|minutes?|time|height|weight|length|width|depth|size|area|volume|mass|dose|temp|temperature|pressure|speed|distance|price|cost|amount|income|salary|sales|revenue|balance|population|score|count|total|bmi|kg|g|mg|cm|mm|m|km|ml)( |$)/;

export const namesMeasure = (name: string): boolean => MEASURE_NAME.test(wordsOf(name));

const MIN_ROWS = 10;

const isWhole = (cell: string): boolean => /^\d{1,18}(\.0)?$/.test(cell);
const isUnique = ({ cells, ids }: TableColumn): boolean => cells.length === ids.length;

/** Whole numbers that leave almost no gap, in any order. */
function countsRows(columns: TableColumn[]): boolean {
  let [least, most, rows] = [Number.POSITIVE_INFINITY, 0, 0];
  for (const { cells } of columns) {
    for (const cell of cells) [least, most] = [Math.min(least, Number(cell)), Math.max(most, Number(cell))];
    rows += cells.length;
  }
  return rows >= MIN_ROWS && most - least < (rows < 100 ? rows : 1.5 * rows);
}

const hasOneLength = ({ cells }: TableColumn, least: number): boolean =>
  cells.length >= MIN_ROWS &&
  cells[0].length >= least &&
  cells.every(({ length }) => length === cells[0].length);

/** `columns` is the one column in each file. "maybe" is for long whole numbers that never repeat. */
export function identifierKind(
  name: string,
  columns: TableColumn[],
  isFirst: boolean,
): 'id' | 'code' | 'maybe' | undefined {
  const words = wordsOf(name);
  if (ID_NAME.test(words)) return 'id';
  if (CODE_NAME.test(words)) return 'code';
  if (namesMeasure(name)) return undefined;
  const areWhole = columns.every(({ cells }) => cells.every(isWhole));
  // As pandas and R write a table's index.
  if (isFirst && areWhole && columns.every(({ isUnnamed }) => isUnnamed)) return 'id';
  if (areWhole && columns.every(isUnique)) {
    // R names the index X when it reads its own file back.
    const isNamedSo =
      COUNTER_NAME.test(words) ||
      /^[#№]$/.test(name) ||
      (name === 'X' && isFirst && columns[0].cells[0] === '1');
    if (isNamedSo || countsRows(columns) || columns.every((column) => countsRows([column]))) return 'id';
    if (columns.every((column) => hasOneLength(column, 5))) return 'maybe';
  }
  const isPadded = (cells: string[]): boolean =>
    cells.some((cell) => /^0\d{3,}$/.test(cell)) && cells.every((cell) => /^\d*$/.test(cell));
  return columns.some(({ cells }) => isPadded(cells)) ? 'code' : undefined;
}
