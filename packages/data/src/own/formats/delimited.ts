// The rows of a text file whose cells are separated by a delimiter or by spaces.

import { countLines, InputError, rewriteInPieces } from '@tabflock/core';
import Papa from 'papaparse';
import { isNumber } from '../cells/numbers.ts';
import type { Context } from '../faults.ts';
import { checkLimit } from '../limits.ts';
import type { Rows } from '../tables/table.ts';

/** Of two that fit equally well, the earlier wins: a comma may be a decimal mark. */
const DELIMITERS = ['\t', ';', '|', ','];
const PREVIEW_ROWS = 100;
/** Excel pads a row with empty cells up to this many, and those are no columns. */
const MAX_ROW_CELLS = 16_384;

export function commonest(values: number[]): { value: number; count: number } {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const [value = 0, count = 0] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [];
  return { value, count };
}

/** A comment stays one cell. */
function splitAtSpaces(line: string): string[] {
  if (line.startsWith('#')) return [line.trim()];
  return (line.match(/"[^"]*"|\S+/g) ?? []).map((cell) => cell.replace(/^"(.*)"$/, '$1').trim());
}

interface Fit {
  delimiter: string;
  /** Of the first rows: how many have the commonest width, and what share of their cells are numbers. */
  count: number;
  numbers: number;
}

function fitOf(delimiter: string, rows: string[][]): Fit {
  const { value, count } = commonest(rows.map(({ length }) => length).filter((width) => width > 1));
  const cells = rows
    .filter(({ length }) => length === value)
    .slice(-10)
    .flatMap((row) => row.slice(0, 200));
  return { delimiter, count, numbers: cells.filter((cell) => isNumber(cell.trim())).length / cells.length };
}

const firstLines = (text: string): string[] => text.slice(0, 1e6).split('\n', PREVIEW_ROWS);

function bestFit(text: string, literal = false): Fit {
  const [best] = DELIMITERS.map((delimiter) =>
    fitOf(delimiter, Papa.parse<string[]>(text.slice(0, 1e6), { delimiter, preview: PREVIEW_ROWS }).data),
  ).sort((a, b) => b.count - a.count);
  if (literal) return best;
  const spaces = fitOf(' ', firstLines(text).map(splitAtSpaces));
  const isBetter = spaces.count > best.count && spaces.numbers > 0 && !(spaces.numbers < best.numbers);
  return isBetter ? spaces : best;
}

/** Whether a text file is a table, and not prose. Commas and spaces count only between numbers. */
export function isTabular(text: string): boolean {
  const lines = firstLines(text).filter((line) => line.trim() && !line.startsWith('#'));
  // Prose may be indented with tabs.
  if (lines.length < 3 || lines.slice(1).some((line) => line.startsWith('\t'))) return false;
  const { delimiter, count, numbers } = bestFit(lines.join('\n'));
  return count >= 0.9 * lines.length - 1 && count >= 3 && (/[\t|]/.test(delimiter) || numbers >= 0.25);
}

function lineRows(path: string, text: string, most: number, split: (line: string) => string[]): Rows {
  return {
    most,
    forEach(take) {
      for (let at = 0, row = 1; at < text.length; row++) {
        const end = text.indexOf('\n', at) + 1 || text.length;
        if (end - at > 1e6) throw new InputError(`${path}, row ${row} is too long for a row of a table`);
        take(split(text.slice(at, end)), row);
        at = end;
      }
    },
  };
}

/**
 * The delimiter of a file in which every line is a whole row, though a quote seems to open a cell that its line does not
 * close: a ditto mark, or speech between tabs.
 */
function delimiterDespiteQuotes(text: string): string | undefined {
  if (!text.includes('"')) return undefined;
  const lines = text
    .slice(0, 1e7)
    .split('\n')
    .slice(0, text.length > 1e7 ? -1 : undefined)
    .filter((line) => line.trim());
  return DELIMITERS.find((delimiter) => {
    const { length } = lines[0].split(delimiter, MAX_ROW_CELLS);
    if (length < 2 || !lines.every((line) => line.split(delimiter, MAX_ROW_CELLS).length === length))
      return false;
    const isStray = (cell: string): boolean =>
      cell.trim() === '"' || (delimiter === '\t' && cell.startsWith('"') && !cell.trimEnd().endsWith('"'));
    return lines.some((line) => line.includes('"') && line.split(delimiter).some(isStray));
  });
}

const unquoted = (cell: string): string => cell.trim().replace(/^"([^"]*)"$/, '$1');

const unclosedQuote = (path: string, row: number): InputError =>
  new InputError(`${path}, row ${row}: a quote is not closed, or has text after it`);

/** Removes the spaces before each opening quote. */
function withoutPadding(text: string): string {
  // A piece ends after a closing quote.
  const endOf = (end: number, start: number): number => {
    let at = start;
    for (let quotes = 0; at < end || quotes % 2 === 1; quotes++) {
      at = text.indexOf('"', at) + 1;
      if (at === 0) return text.length;
    }
    return at;
  };
  const strip = (piece: string): string =>
    piece.replace(/"[^"]*"|(?<! ) +(?=")/g, (part) => (part[0] === '"' ? part : ''));
  return rewriteInPieces(text, strip, endOf);
}

/** Counts the cells of each row, since the parser builds a whole row before it shows any of it. */
function checkWidths(path: string, text: string, delimiter: string): void {
  const [separator, quote, lineBreak] = [delimiter, '"', '\n'].map((mark) => mark.charCodeAt(0));
  let [row, cells, cellStart] = [1, 1, 0];
  for (let at = 0; at <= text.length; at++) {
    const code = at < text.length ? text.charCodeAt(at) : lineBreak;
    if (code === separator) {
      cells++;
      cellStart = at + 1;
    } else if (code === lineBreak) {
      if (cells > MAX_ROW_CELLS) checkLimit('columns', cells, `columns in ${path}, row ${row}`);
      row++;
      cells = 1;
      cellStart = at + 1;
    } else if (code === quote && at === cellStart) {
      at = text.indexOf('"', at + 1);
      while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
      if (at < 0 || (at + 1 < text.length && !/\s/.test(text[at + 1]) && text[at + 1] !== delimiter))
        throw unclosedQuote(path, row);
    }
  }
}

export function delimitedRows(path: string, whole: string, { literal, notes }: Context): Rows {
  // Excel's own way to name the delimiter. Its line stays, empty, so that row numbers hold.
  const [declaration = '', declared] = /^"?sep=(.)"?(?=\n)/i.exec(whole) ?? [];
  const body = whole.slice(declaration.length);
  const despiteQuotes = literal ? undefined : delimiterDespiteQuotes(body);
  const delimiter = declared ?? despiteQuotes ?? bestFit(body, literal).delimiter;
  // A space before an opening quote would make the quote part of the cell.
  const isPadded = body.slice(0, 1e5).includes(`${delimiter} "`);
  const most = countLines(body);
  checkLimit('rows', most - 2, `rows in ${path}`);
  if (delimiter === ' ' && !declared)
    return { ...lineRows(path, body, most, splitAtSpaces), usualDecimal: 'point' };
  const usualDecimal = delimiter === ',' ? 'point' : undefined;
  if (delimiter === despiteQuotes) {
    notes.push(
      `${path} has quotes that enclose no cell, so they are read as plain characters. Replace any ditto mark by its value.`,
    );
    return { ...lineRows(path, body, most, (line) => line.split(delimiter).map(unquoted)), usualDecimal };
  }
  const text = isPadded ? withoutPadding(body) : body;
  checkWidths(path, text, delimiter);
  return {
    most,
    usualDecimal,
    forEach(take) {
      let row = 0;
      Papa.parse<string[]>(text, {
        delimiter,
        newline: '\n',
        // The fast mode splits the whole text into lines at once.
        fastMode: false,
        step({ data, errors }) {
          row++;
          if (errors.length > 0) throw unclosedQuote(path, row);
          for (let i = 0; i < data.length; i++) data[i] = data[i].trim();
          take(data, row);
        },
      });
    },
  };
}
