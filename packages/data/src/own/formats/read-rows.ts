// Chooses the reader of a table's format. All but the one for delimited text are loaded when they are needed.

import { decodeLegacyText, InputError, type InputFile, messageOf } from '@tabflock/core';
import type { Context } from '../faults.ts';
import { setting } from '../notes.ts';
import type { Rows } from '../tables/table.ts';
import { delimitedRows } from './delimited.ts';
import { refuseOtherFormats, startsWith } from './other-formats.ts';

export function textOf(path: string, bytes: Uint8Array, { options, notes }: Context): string {
  try {
    const { text, guessed } = decodeLegacyText(bytes, options.encoding);
    if (text.includes('\0')) throw new InputError('it is not text');
    if (guessed)
      notes.push(
        `${path} is not UTF-8, so it was read as Windows-1252. If letters look wrong, set ${setting('encoding')}.`,
      );
    // The end-of-file mark of DOS.
    return text.endsWith('\x1a') ? text.slice(0, -1) : text;
  } catch (error) {
    throw new InputError(`${path}: ${messageOf(error)}`);
  }
}

export const looksLikeJson = (start: string): boolean => /^\s*(\[\s*([[{]|\]\s*$)|\{\s*["}])/.test(start);

/** By content, since a workbook is often named .csv, and a CSV file .xls. */
export async function readRows(file: InputFile, context: Context): Promise<Rows> {
  const { path } = file;
  const bytes = await file.bytes();
  refuseOtherFormats(path, bytes);
  if (startsWith(bytes, 'PK') && bytes[2] < 8)
    return (await import('./read-workbook.ts')).sheetRows(path, bytes, context);
  if (startsWith(bytes, 'PAR1') && bytes[4] < 32)
    return (await import('./parquet.ts')).parquetRows(path, bytes);
  const text = textOf(path, bytes, context);
  const start = text.slice(0, 1e5);
  if (looksLikeJson(start)) return (await import('./json-rows.ts')).jsonRows(path, text);
  if (/^@relation\s/im.test(start) && /^\s*[%@]/.test(start))
    return (await import('./arff.ts')).arffRows(path, text);
  return delimitedRows(path, text, context);
}
