// Measures an XML part of a workbook, and picks out what the library does not report.

/// <reference path="./saxen.d.ts" />
import { formatCount, InputError } from '@tabflock/core';
import { Parser } from 'saxen';
import { LIMITS } from '../limits.ts';

export interface Extent {
  /** The last row and the last column that hold a value, and a cell in each. */
  rows: number;
  columns: number;
  lowest: string;
  rightmost: string;
  /** With or without values. The reader adds every row before it that is left out. */
  lastRow: number;
  /** Ranges such as A2:A5. */
  merged: string[];
  /** By column: the cells with a formula, and those of them whose result is absent or 0. */
  formulas: Map<number, { all: number; absent: number; zero: number }>;
  /** The attributes of each <sheet> and <Relationship>, which say where a sheet is and whether it is hidden. */
  listed: Record<string, string>[];
}

/** Elements that the reader keeps, and how many of each a part may have. Excel allows 65,490 styles. */
const MAX_ELEMENTS = new Map([
  ['si', LIMITS.workbookCells],
  ['row', LIMITS.rows],
  ['xf', 500_000],
  ['numFmt', 500_000],
  ['sheet', 10_000],
  ['mergeCell', LIMITS.rows],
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
export function placeOf(address: string): [number, number] {
  let [at, column] = [0, 0];
  for (; address.charCodeAt(at) > 57; at++) column = 26 * column + address.charCodeAt(at) - 64;
  return [Number(address.slice(at)), column];
}

export function extentOf(xml: Uint8Array): Extent {
  const extent: Extent = {
    rows: 0,
    columns: 0,
    lowest: '',
    rightmost: '',
    lastRow: 0,
    merged: [],
    formulas: new Map(),
    listed: [],
  };
  const counts = new Map<string, number>();
  let [address, open, depth, rowNumber] = ['', '', 0, 0];
  let [hasFormula, isText, result] = [false, false, ''];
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
    if (open === 'f') hasFormula = true;
    if (open === 'mergeCell') extent.merged.push(attributes().ref ?? '');
    if (open === 'sheet' || open === 'Relationship')
      extent.listed.push(
        Object.fromEntries(Object.entries(attributes()).map(([key, text]) => [localName(key), decode(text)])),
      );
    if (open !== 'c' && open !== 'row') return;
    const all = attributes();
    [hasFormula, isText, result] = [false, all.t === 'str', ''];
    const given = decode(all[Object.keys(all).findLast((key) => key.endsWith(':r')) ?? 'r'] ?? '');
    if (open === 'c') address = given;
    else rowNumber = Number(given);
    const row = rowNumber || (open === 'c' && placeOf(given)[0]) || 0;
    extent.lastRow = Math.max(extent.lastRow, row, counts.get('row') ?? 0);
  });
  parser.on('closeTag', (name) => {
    depth--;
    open = '';
    if (localName(name) !== 'c') return;
    if (hasFormula && address) {
      const [, column] = placeOf(address);
      const { all = 0, absent = 0, zero = 0 } = extent.formulas.get(column) ?? {};
      // A formula's text may rightly be empty.
      if (column <= LIMITS.columns)
        extent.formulas.set(column, {
          all: all + 1,
          absent: absent + Number(!result && !isText),
          zero: zero + Number(result === '0'),
        });
    }
    address = '';
  });
  parser.on('text', (text) => {
    if (!address || (open !== 'v' && open !== 't') || !text) return;
    result = text;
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
