// The rows of a delimited text file or of a workbook, one at a time.

import {
  decodeLegacyText,
  InputError,
  type InputFile,
  messageOf,
  nameKey,
  type ReadOptions,
} from '@tabflock/core';
import { unzipSync, zipSync } from 'fflate';
import Papa from 'papaparse';
import type { Decimal } from './cells.ts';
import { entriesOf } from './gather.ts';
import { checkLimit } from './limits.ts';
import { listed, type Notes, quoted } from './notes.ts';

export interface Rows {
  /** An upper bound on the number of rows. */
  most: number;
  usualDecimal?: Decimal;
  /** Cells are trimmed, and rows count from 1. */
  forEach(take: (cells: string[], row: number) => void): void;
}

/** Of two that fit equally well, the earlier wins: a comma may be a decimal mark. */
const DELIMITERS = ['\t', ';', '|', ','];
const PREVIEW_ROWS = 100;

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

function delimitedRows(path: string, whole: string): Rows {
  // Excel's own way to name the delimiter. Its line stays, empty, so that row numbers hold.
  const [declaration = '', declared] = /^"?sep=(.)"?(?=\n)/i.exec(whole) ?? [];
  const body = whole.slice(declaration.length);
  const delimiter = declared ?? findDelimiter(body);
  // A space before an opening quote would make the quote part of the cell.
  const isPadded = body.slice(0, 1e5).includes(`${delimiter} "`);
  const text = isPadded
    ? body.replace(/"(?:[^"]|"")*"| +(?=")/g, (part) => (part[0] === '"' ? part : ''))
    : body;
  let most = 1;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) most++;
  checkLimit('rows', most - 2, `rows in ${path}`);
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
          if (errors.length > 0)
            throw new InputError(`${path}, row ${row}: a quote is not closed, or has text after it`);
          for (let i = 0; i < data.length; i++) data[i] = data[i].trim();
          take(data, row);
        },
      });
    },
  };
}

function cellText(value: unknown): string {
  if (value instanceof Date) return value.toISOString().replace(/(T00:00:00)?\.\d+Z$/, '');
  return String(value ?? '').trim();
}

/**
 * The workbook's XML parts in an archive without compression. The library would hand large compressed parts to a
 * worker made from a blob, which a content security policy blocks, and would then wait for ever.
 */
async function uncompressed(workbook: Uint8Array): Promise<ArrayBuffer> {
  const parts = unzipSync(workbook, { filter: ({ name }) => /\.(xml|rels)$/.test(name) });
  return zipSync(parts, { level: 0 }).buffer;
}

async function sheetRows(path: string, bytes: Uint8Array, { sheet }: ReadOptions): Promise<Rows> {
  checkLimit('workbookBytes', bytes.length, `${path} (as CSV it may be larger)`);
  entriesOf(path, bytes);
  const { default: readWorkbook } = await import('read-excel-file/universal');
  const all = await uncompressed(bytes)
    .then((archive) => readWorkbook(archive))
    .catch((error: unknown) => {
      // A missing part trips the library up, and its words for that would help nobody.
      const cause = error instanceof TypeError ? 'a part of it is missing or damaged' : messageOf(error);
      throw new InputError(`${path} cannot be read as an xlsx workbook: ${cause}`);
    });
  const sheets = all.filter(({ data }) => data.length > 0);
  const chosen = sheets.filter(
    (it) => sheet === undefined || sheets.length === 1 || nameKey(it.sheet) === nameKey(sheet),
  );
  if (chosen.length !== 1 && sheets.length > 0) {
    const asked = sheet === undefined ? 'set which sheet to read' : `none is ${quoted(sheet)}`;
    throw new InputError(`${path} has the sheets ${listed(sheets.map((it) => it.sheet))}; ${asked}`);
  }
  const data = chosen[0]?.data ?? [];
  return {
    most: data.length,
    usualDecimal: 'point',
    forEach: (take) => data.forEach((cells, index) => void take(cells.map(cellText), index + 1)),
  };
}

/** By content, since a workbook is often named .csv, and a CSV file .xls. */
export async function readRows(file: InputFile, options: ReadOptions, notes: Notes): Promise<Rows> {
  const bytes = await file.bytes();
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] < 8) return sheetRows(file.path, bytes, options);
  if (bytes[0] === 0xd0 && bytes[1] === 0xcf && bytes[2] === 0x11) {
    throw new InputError(`${file.path} is an old Excel file, or has a password; save it as xlsx or CSV`);
  }
  return delimitedRows(file.path, textOf(file.path, bytes, options, notes));
}
