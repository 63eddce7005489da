// The rows of an ARFF file, as Weka and OpenML write it, dense or sparse.

import { countLines, InputError } from '@tabflock/core';
import { checkLimit } from '../limits.ts';
import type { Rows } from '../tables/table.ts';

const QUOTED = String.raw`'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*"`;
const ATTRIBUTE = new RegExp(String.raw`^[ \t]*@attribute\s+(${QUOTED}|[^\s{]+)[ \t]*(.*)$`, 'gim');
const CELL = new RegExp(String.raw`((?:\d+ +)?(?:${QUOTED})|[^,\t]*)[ ]*(?:[,\t][ \t]*|$)`, 'g');

const unquote = (cell: string): string =>
  (/^['"]/.test(cell) ? cell.slice(1, -1).replace(/\\(.)/g, '$1') : cell).trim();

function cellsOf(line: string): string[] {
  if (!/['"\t]/.test(line)) return line.split(',');
  return [...line.matchAll(CELL)].slice(0, -1).map(([, cell]) => cell);
}

export function arffRows(path: string, text: string): Rows {
  const start = /^[ \t]*@data[ \t]*$/im.exec(text);
  if (!start) throw new InputError(`${path} is an ARFF file without a @data line`);
  const header = text.slice(0, start.index);
  const attributes = [...header.matchAll(ATTRIBUTE)].map(([, name, type]) => ({
    name: unquote(name),
    values: type.startsWith('{')
      ? cellsOf(type.slice(1, type.lastIndexOf('}')).trim()).map((value) => unquote(value.trim()))
      : undefined,
  }));
  const most = countLines(text);
  checkLimit('rows', most - countLines(header) - 1, `rows in ${path}`);
  checkLimit('columns', attributes.length, `columns in ${path}`);
  // A sparse row leaves out zeros, and a nominal attribute's first value.
  const zeros = attributes.map(({ values }) => values?.[0] ?? '0');
  function sparse(line: string): string[] {
    const cells = [...zeros];
    for (const pair of cellsOf(line.slice(1, line.lastIndexOf('}')).trim())) {
      const [, index, value] = /^\s*(\d+)\s+(.*)$/.exec(pair) ?? [];
      if (value !== undefined) cells[Math.min(Number(index), zeros.length)] = unquote(value);
    }
    return cells;
  }
  return {
    most,
    names: attributes.map(({ name }) => name),
    nominal: attributes.flatMap(({ name, values }) => (values ? name : [])),
    usualDecimal: 'point',
    forEach(take) {
      let row = header.split('\n').length;
      for (const line of text.slice(start.index).split('\n').slice(1)) {
        const content = line.trim();
        row++;
        if (content.startsWith('{')) take(sparse(content), row);
        else if (!content.startsWith('%'))
          take(
            cellsOf(content).map((cell) => unquote(cell.trim())),
            row,
          );
      }
    },
  };
}
