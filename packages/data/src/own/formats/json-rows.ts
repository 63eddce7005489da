// The rows of JSON Lines, and of a JSON file in any of the shapes that pandas writes.

import { countLines, InputError, messageOf, parseJsonText } from '@tabflock/core';
import { checkLimit } from '../limits.ts';
import type { Rows } from '../tables/table.ts';
import { recordRows } from './records.ts';
import { cellText, isRecord } from './typed-cells.ts';

/** Python writes NaN and Infinity, which JSON lacks. */
function parse(text: string, place: string): unknown {
  const isPythons = text.includes('NaN') || text.includes('Infinity');
  try {
    return parseJsonText(
      isPythons
        ? text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity/g, (part) =>
            part[0] === '"' ? part : 'null',
          )
        : text,
    );
  } catch (error) {
    throw new InputError(`${place}: ${messageOf(error)}`);
  }
}

function forEachLine(text: string, take: (line: string, row: number) => void): void {
  for (let at = 0, row = 1; at < text.length; row++) {
    const end = text.indexOf('\n', at) + 1 || text.length;
    const line = text.slice(at, end).trim();
    if (line) take(line, row);
    at = end;
  }
}

function listRows(lists: unknown[], names?: string[]): Rows {
  return {
    most: lists.length,
    names,
    usualDecimal: 'point',
    forEach: (take) => lists.forEach((cells, index) => void take([cells].flat().map(cellText), index + 1)),
  };
}

/** From a list or an object for each column. Also from an object for each row, which has the more keys outside. */
function recordsOfColumns(path: string, table: Record<string, object>): unknown[] {
  const columns = Object.entries(table);
  const rows = Object.keys(columns[0][1]);
  const isNumbered = (keys: string[]): boolean => keys.every((key) => /^\d+$/.test(key));
  if (!isNumbered(rows) && (isNumbered(Object.keys(table)) || columns.length > rows.length))
    return Object.values(table);
  checkLimit('columns', columns.length, `columns in ${path}`);
  checkLimit('datasetBytes', 4 * columns.length * rows.length, `the cells of ${path}`);
  return rows.map((row) =>
    Object.fromEntries(columns.map(([name, cells]) => [name, Reflect.get(cells, row)])),
  );
}

function recordsIn(path: string, value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  const parts = Object.values(isRecord(value) ? value : {});
  const lists = parts.filter((part) => Array.isArray(part) && isRecord(part[0]));
  if (lists.length === 1) return lists[0] as unknown[];
  if (lists.length === 0 && parts.length > 1 && parts.every((part) => Array.isArray(part) || isRecord(part)))
    return recordsOfColumns(path, value as Record<string, object>);
  throw new InputError(
    `${path} is JSON, but holds no single table; save it as a list of objects, one for each row, or as CSV`,
  );
}

export async function jsonRows(path: string, text: string): Promise<Rows> {
  const isOneList = /^\s*\[\s*\{/.test(text.slice(0, 1000));
  if ((/\.(jsonl|ndjson)$/i.test(path) && !isOneList) || /^\s*\{.*\}[ \t]*\n\s*\{/.test(text.slice(0, 1e6))) {
    const most = countLines(text);
    checkLimit('rows', most - 1, `rows in ${path}`);
    const rows = await recordRows(path, (take) =>
      forEachLine(text, (line, row) => take(parse(line, `${path}, row ${row}`), row)),
    );
    return { ...rows, most };
  }
  const value = parse(text, path);
  if (
    isRecord(value) &&
    Array.isArray(value.columns) &&
    Array.isArray(value.data) &&
    !isRecord(value.data[0])
  )
    return listRows(value.data, value.columns.map(cellText));
  const records = recordsIn(path, value);
  checkLimit('rows', records.length, `rows in ${path}`);
  if (Array.isArray(records[0])) return listRows(records);
  const rows = await recordRows(path, (take) =>
    records.forEach((record, index) => void take(record, index + 1)),
  );
  return { ...rows, most: records.length };
}
