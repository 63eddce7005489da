// Measures an XML part of a workbook without keeping any of it.

/// <reference path="./saxen.d.ts" />
import { formatCount, InputError } from '@tabflock/core';
import { Parser } from 'saxen';
import { LIMITS } from './limits.ts';

export interface Extent {
  /** The last row and the last column that hold a value, and a cell in each. */
  rows: number;
  columns: number;
  lowest: string;
  rightmost: string;
  /** With or without values. The reader adds every row before it that is left out. */
  lastRow: number;
}

/** Elements that the reader keeps, and how many of each a part may have. Excel allows 65,490 styles. */
const MAX_ELEMENTS = new Map([
  ['si', LIMITS.workbookCells],
  ['row', LIMITS.rows],
  ['xf', 500_000],
  ['numFmt', 500_000],
  ['sheet', 10_000],
  ['Relationship', 500_000],
]);
const MAX_XML_DEPTH = 100;

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

export function addressOf(row: number, column: number): string {
  let letters = '';
  for (let rest = column; rest > 0; rest = Math.floor((rest - 1) / 26))
    letters = String.fromCharCode(65 + ((rest - 1) % 26)) + letters;
  return letters + row;
}

/** Its row and column, from 1. */
function placeOf(address: string): [number, number] {
  let [at, column] = [0, 0];
  for (; address.charCodeAt(at) > 57; at++) column = 26 * column + address.charCodeAt(at) - 64;
  return [Number(address.slice(at)), column];
}

export function extentOf(xml: Uint8Array): Extent {
  const extent: Extent = { rows: 0, columns: 0, lowest: '', rightmost: '', lastRow: 0 };
  const counts = new Map<string, number>();
  let [address, open, depth, rowNumber] = ['', '', 0, 0];
  const parser = new Parser();
  parser.on('openTag', (name, attributes, decode) => {
    open = localName(name);
    if (++depth > MAX_XML_DEPTH)
      throw new InputError(`its XML is nested more than ${MAX_XML_DEPTH} levels deep`);
    const most = MAX_ELEMENTS.get(open);
    if (most) {
      const count = (counts.get(open) ?? 0) + 1;
      if (count > most) throw new InputError(`it has over ${formatCount(most)} <${open}> elements`);
      counts.set(open, count);
    }
    if (open !== 'c' && open !== 'row') return;
    const all = attributes();
    const given = decode(all[Object.keys(all).findLast((key) => key.endsWith(':r')) ?? 'r'] ?? '');
    if (open === 'c') address = given;
    else rowNumber = Number(given);
    const row = rowNumber || (open === 'c' && placeOf(given)[0]) || 0;
    extent.lastRow = Math.max(extent.lastRow, row, counts.get('row') ?? 0);
  });
  parser.on('closeTag', (name) => {
    depth--;
    open = '';
    if (localName(name) === 'c') address = '';
  });
  parser.on('text', (text) => {
    if (!address || (open !== 'v' && open !== 't') || !text) return;
    const [, column] = placeOf(address);
    [extent.rows, extent.lowest] = [extent.lastRow, address];
    if (column >= extent.columns) [extent.columns, extent.rightmost] = [column, address];
  });
  parser.on('error', (error) => {
    throw new InputError(`its XML is damaged (${error.message})`);
  });
  parser.parse(new TextDecoder().decode(xml));
  return extent;
}
