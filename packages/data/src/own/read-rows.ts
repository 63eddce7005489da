// The rows of a delimited text file or of a workbook, one at a time.

import {
  countLines,
  decodeLegacyText,
  InputError,
  type InputFile,
  messageOf,
  type ReadOptions,
  rewriteInPieces,
} from '@tabflock/core';
import Papa from 'papaparse';
import { checkLimit } from './limits.ts';
import type { Notes } from './notes.ts';
import type { Rows } from './table.ts';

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

function findDelimiter(text: string): string {
  const fits = DELIMITERS.map((delimiter) => {
    const { data } = Papa.parse<string[]>(text.slice(0, 1e6), { delimiter, preview: PREVIEW_ROWS });
    return commonest(data.map(({ length }) => length).filter((width) => width > 1)).count;
  });
  return DELIMITERS[fits.indexOf(Math.max(...fits))];
}

export function textOf(path: string, bytes: Uint8Array, { encoding }: ReadOptions, notes: Notes): string {
  try {
    const { text, guessed } = decodeLegacyText(bytes, encoding);
    if (text.includes('\0')) throw new InputError('it is not text');
    if (guessed)
      notes.push(
        `${path} is not UTF-8, so it was read as Windows-1252. If letters look wrong, set the encoding.`,
      );
    // The end-of-file mark of DOS.
    return text.endsWith('\x1a') ? text.slice(0, -1) : text;
  } catch (error) {
    throw new InputError(`${path}: ${messageOf(error)}`);
  }
}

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

function delimitedRows(path: string, whole: string): Rows {
  // Excel's own way to name the delimiter. Its line stays, empty, so that row numbers hold.
  const [declaration = '', declared] = /^"?sep=(.)"?(?=\n)/i.exec(whole) ?? [];
  const body = whole.slice(declaration.length);
  const delimiter = declared ?? findDelimiter(body);
  // A space before an opening quote would make the quote part of the cell.
  const isPadded = body.slice(0, 1e5).includes(`${delimiter} "`);
  const most = countLines(body);
  checkLimit('rows', most - 2, `rows in ${path}`);
  const text = isPadded ? withoutPadding(body) : body;
  checkWidths(path, text, delimiter);
  return {
    most,
    usualDecimal: delimiter === ',' ? 'point' : undefined,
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

/** By content, since a workbook is often named .csv, and a CSV file .xls. */
export async function readRows(file: InputFile, options: ReadOptions, notes: Notes): Promise<Rows> {
  const bytes = await file.bytes();
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] < 8)
    return (await import('./read-workbook.ts')).sheetRows(file.path, bytes, options);
  if (bytes[0] === 0xd0 && bytes[1] === 0xcf && bytes[2] === 0x11) {
    throw new InputError(`${file.path} is an old Excel file, or has a password; save it as xlsx or CSV`);
  }
  return delimitedRows(file.path, textOf(file.path, bytes, options, notes));
}
