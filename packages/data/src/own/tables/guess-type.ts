// Guesses what a column holds, from its name and its cells.

import type { COLUMN_TYPES } from '@tabflock/core';
import { isDate, isSerial, isTime, readDate } from '../cells/dates.ts';
import { isMissing, isNoValue } from '../cells/missing.ts';
import { isNumber, isQuantity, writtenIn } from '../cells/numbers.ts';
import type { Context } from '../faults.ts';
import { listed, wordsOf } from '../notes.ts';
import { distinctIn } from './distinct-values.ts';
import { wordsIn } from './hash-text.ts';
import { identifierKind, namesMeasure } from './identifiers.ts';
import { namesSplit } from './split-column.ts';
import { countsOf, type TableColumn } from './table.ts';

export interface Guess {
  type: (typeof COLUMN_TYPES)[number];
  /** Follows the column's name in a note. */
  why?: string;
  /** Words that stand in place of numbers. */
  missing?: string[];
  /** It is ignored, but would do as text if there were nothing else to learn from. */
  hasWords?: boolean;
}

const MAX_CATEGORIES = 100;
const SAMPLED_CELLS = 2000;
/** Below this share of numbers, the other cells are not taken for typos. */
const MOSTLY = 0.8;

const DATE_NAME =
  /(^| )(date|dob|born|birthday|birthdate|datum|fecha|admitted|admission|discharged?|timestamp)( |$)| (on|at)$|datum$/;
const PERSONAL_NAME = /(^| )(name|surname|address|street|url|path|file|filename)$/;

/** The first cells that are not missing, each with its number of rows. Rows count, so that one stray word is a typo. */
export class Sample {
  readonly cells: [cell: string, rows: number][];

  constructor(columns: TableColumn[]) {
    this.cells = columns.flatMap((column) => {
      const counts = countsOf(column);
      return column.cells
        .slice(0, SAMPLED_CELLS)
        .flatMap((cell, id): Sample['cells'] => (isNoValue(cell) ? [] : [[cell, counts[id]]]));
    });
  }

  share(test: (cell: string) => boolean): number {
    let [passed, all] = [0, 0];
    for (const [cell, rows] of this.cells) {
      all += rows;
      if (test(cell)) passed += rows;
    }
    return passed / all;
  }

  distinct(test: (cell: string) => boolean): string[] {
    return [...new Set(this.cells.map(([cell]) => cell).filter(test))];
  }

  /** ">90" is a number beside plain ones. Where nearly all are bounds, they name ranges. */
  holdsQuantities(): boolean {
    if (this.share(isNumber) >= MOSTLY) return true;
    return (
      this.share(isQuantity) >= MOSTLY &&
      this.distinct((cell) => isQuantity(cell) && !writtenIn(cell).isBound).length >= 2
    );
  }

  /** Its units, if no one of them has nearly all the cells. */
  mixedUnits(): string[] | undefined {
    const unitOf = (cell: string): string => (isQuantity(cell) ? writtenIn(cell).unit : '');
    const units = [...new Set(this.cells.map(([cell]) => unitOf(cell)).filter(Boolean))];
    const isMixed =
      units.length > 1 &&
      units.slice(0, 20).every((unit) => this.share((cell) => ![unit, ''].includes(unitOf(cell))) > 0.05);
    return isMixed ? units : undefined;
  }
}

function guessDate(name: string, sample: Sample): Guess | undefined {
  const isDigits = (cell: string): boolean =>
    (isSerial(cell) || /^\d{8}$/.test(cell)) && !Number.isNaN(readDate(cell, 'dmy'));
  if (sample.share(isTime) >= MOSTLY) return { type: 'time', why: 'holds times, so it is read as hours' };
  const written = sample.share(isDate);
  const isNamedSo = DATE_NAME.test(wordsOf(name).replace('to date', ''));
  if (sample.share((cell) => /^(19|20)\d{6}$/.test(cell) && isDigits(cell)) === 1 && !namesMeasure(name))
    return { type: 'date' };
  return (written > 0 || isNamedSo) && written + sample.share(isDigits) >= MOSTLY
    ? { type: 'date' }
    : undefined;
}

function guessNumber(sample: Sample): Guess | undefined {
  if (sample.holdsQuantities()) return { type: 'number' };
  const words = sample.distinct((cell) => !isQuantity(cell));
  if (
    words.length === 0 ||
    words.length > 3 ||
    words.some((word) => /\d/.test(word)) ||
    sample.distinct(isQuantity).length < 5
  )
    return undefined;
  return { type: 'number', missing: words, why: `holds numbers, so ${listed(words)} counts as missing` };
}

function guessWords(name: string, columns: TableColumn[], sample: Sample, context: Context): Guess {
  const { values } = distinctIn(columns, MAX_CATEGORIES, context);
  const rows = columns.reduce((sum, { ids }) => sum + ids.length, 0);
  const filled = columns.reduce(
    (sum, { cells, ids }) =>
      sum + ids.reduce((own, id) => own + Number(cells[id] !== '' && !isMissing(cells[id])), 0),
    0,
  );
  if (values.length === 1) return { type: 'ignored', why: 'has one value' };
  const hasLength = (words: number): boolean =>
    sample.share((cell) => /\p{L}{2}/u.test(cell) && wordsIn(cell.slice(0, 200)).length >= words) > 0.5;
  const isTooMany = values.length > Math.min(MAX_CATEGORIES, Math.max(10, rows / 2));
  const isProse = isTooMany
    ? hasLength(4)
    : hasLength(5) && (3 * values.length > filled || 2 * filled < rows);
  if (isProse && 2 * filled >= rows && !PERSONAL_NAME.test(wordsOf(name)))
    return { type: 'text', why: 'holds free text, so its words are hashed into features' };
  if (
    !isTooMany &&
    !isProse &&
    values.length > 2 &&
    values.every((value) => value.rows === 1) &&
    2 * filled < rows &&
    columns[0].cells[0] !== ''
  )
    return {
      type: 'category',
      why: 'has each value only once, and is missing in the other rows. If a value holds for the rows below it, fill it down',
    };
  if (!isTooMany && !isProse) return { type: 'category' };
  return {
    type: 'ignored',
    why: isProse ? 'looks like free text' : 'has too many different values',
    hasWords: hasLength(1),
  };
}

/** `columns` is the one column in each file. */
export function guessType(name: string, columns: TableColumn[], isFirst: boolean, context: Context): Guess {
  if (distinctIn(columns, 10, context).values.length === 0) return { type: 'ignored', why: 'is empty' };
  if (columns.every(namesSplit)) return { type: 'ignored', why: 'says which rows are for testing' };
  const sample = new Sample(columns);
  const kind = identifierKind(name, columns, isFirst);
  const date = guessDate(name, sample);
  if (date && !(kind === 'id' && /(^| )id$/.test(wordsOf(name)))) return date;
  if (kind === 'id') return { type: 'ignored', why: 'looks like an id' };
  const number = columns.some(({ isNominal }) => isNominal) ? undefined : guessNumber(sample);
  const units = number && sample.mixedUnits();
  if (number && !units && kind !== 'code') {
    // From the year 2009 to 2036.
    if (!namesMeasure(name) && sample.share((cell) => /^4\d{4}$/.test(cell)) === 1)
      return { ...number, why: "may hold a spreadsheet's numbers for dates, but is read as a quantity" };
    if (kind === 'maybe') return { ...number, why: 'may hold record numbers, but is read as a quantity' };
    const isConstant = columns.every(({ cells }) => cells.length === 1 && cells[0] === columns[0].cells[0]);
    return isConstant ? { ...number, why: 'has one value here, so nothing shows its scale' } : number;
  }
  const words = guessWords(name, columns, sample, context);
  const isRowName =
    isFirst && columns.every(({ isUnnamed, cells, ids }) => isUnnamed && cells.length === ids.length);
  if (isRowName && words.type !== 'text') return { type: 'ignored', why: 'looks like an id' };
  if (!number) return words;
  if (units)
    return {
      type: 'ignored',
      why: `mixes the units ${listed(units)}`,
      ...(words.type === 'category' &&
        sample.cells.every(([, rows]) => rows >= 5) && {
          type: 'category',
          why: `mixes the units ${listed(units)}, so it is read as categories`,
        }),
    };
  return words.type === 'category'
    ? { ...words, why: 'holds codes, so it is read as categories' }
    : { type: 'ignored', why: 'holds too many different codes' };
}
