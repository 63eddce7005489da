// An empty table with the columns that a run needs.

import { InputError } from '../errors.ts';
import type { Schema } from './schema.ts';

/** A spreadsheet would run a cell that starts like a formula, unless an apostrophe comes first. */
const cellOf = (name: string): string => `"${name.replace(/^(?=[=+\-@])/, "'").replaceAll('"', '""')}"`;

/** As CSV, with the mark by which Excel knows UTF-8. */
export function templateOf(schema: Schema | undefined): string {
  if (schema?.kind !== 'table') throw new InputError('the run takes no tables, so it has no template');
  const needed = schema.columns.filter(({ type }) => type !== 'ignored');
  return `\ufeff${needed.map(({ name }) => cellOf(name)).join(',')}\r\n`;
}
