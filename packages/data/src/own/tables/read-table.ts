// Finds the table in a file.

import { InputError, type InputFile } from '@tabflock/core';
import type { Context } from '../faults.ts';
import { commonest } from '../formats/delimited.ts';
import { readRows } from '../formats/read-rows.ts';
import type { Budget } from '../limits.ts';
import { type Row, takeHeader } from './header.ts';
import type { Table } from './table.ts';
import { TableBuilder } from './table-builder.ts';

const HEAD_ROWS = 200;

const widthOf = (cells: string[]): number => cells.findLastIndex(Boolean) + 1;

/** `expected` are column names that help to recognise a header. */
export async function readTable(
  file: InputFile,
  expected: string[],
  context: Context,
  budget: Budget,
): Promise<Table> {
  const rows = await readRows(file, context);
  const head: Row[] = [];
  let builder: TableBuilder | undefined;

  function begin(): TableBuilder {
    if (head.length === 0) throw new InputError(`${file.path} is empty`);
    const isCommaSeparated = rows.usualDecimal === 'point';
    const header = rows.names ?? takeHeader(file.path, head, { expected, isCommaSeparated }, context);
    const width = header
      ? widthOf(header)
      : Math.min(
          commonest(head.map(({ cells }) => cells.length)).value,
          Math.max(expected.length, ...head.map(({ cells }) => widthOf(cells))),
        );
    if (width < 2 && /(^|[/_-])(y|labels?|targets?)([._-][^/]*)?$/i.test(file.path))
      throw new InputError(
        `${file.path} has only one column; put the labels in the same file as the features`,
      );
    if (width < 2)
      throw new InputError(
        `${file.path} has only one column; separate its cells with commas, semicolons or tabs`,
      );
    const started = new TableBuilder(file.path, header, width, rows, context, budget);
    for (const row of head) started.add(row);
    return started;
  }

  await rows.forEach((cells, row) => {
    if (!cells.some(Boolean)) return;
    if (builder) builder.add({ cells, row });
    else if (head.push({ cells, row }) === HEAD_ROWS) builder = begin();
  });
  return (builder ?? begin()).finish();
}
