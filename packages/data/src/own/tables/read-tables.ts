// Reads the files of a table.

import type { InputFile, Reading } from '@tabflock/core';
import type { Context } from '../faults.ts';
import { isSubmission, placeFiles } from '../file-splits.ts';
import { Budget } from '../limits.ts';
import { listed } from '../notes.ts';
import type { Examples } from '../own-data.ts';
import { hasExpectedNames, unnamed } from './header.ts';
import { readTable } from './read-table.ts';
import { splitByColumn } from './split-column.ts';
import { dropSummaryRows } from './summary-rows.ts';
import type { Table } from './table.ts';
import { type PlacedTable, tableExamples } from './table-examples.ts';

/** Two of a schema's names mark a row as the header, so a table may be read differently once its schema is known. */
function hasAmbiguousHeader({ columns }: Table): (names: string[]) => boolean {
  const header = columns.flatMap(({ name }, index) => (name === unnamed(index) ? [] : name));
  const firstRow = columns.map(({ cells, ids }) => cells[ids[0]]);
  return (names) =>
    header.length > 0 ? !hasExpectedNames(header, names) : hasExpectedNames(firstRow, names);
}

export async function readTables(given: InputFile[], reading: Reading, context: Context): Promise<Examples> {
  const { options, literal, faults, notes } = context;
  const places = literal
    ? []
    : placeFiles(
        given.map(({ path }) => path),
        true,
      );
  const hasTraining =
    places.some(({ role }) => role === 'train') || given.some(({ path }) => /train[^/]*$/i.test(path));
  const answers = given.filter(
    ({ path }) => hasTraining && !literal && isSubmission(path) && !/train[^/]*$/i.test(path),
  );
  if (answers.length > 0)
    notes.push(
      `Skipped, as a competition's example of an answer: ${listed(answers.map(({ path }) => path))}.`,
    );
  const wanted =
    reading.schema?.kind === 'table'
      ? reading.schema.columns.map(({ name }) => name)
      : [reading.label ?? []].flat();
  const expected = [...wanted, ...Object.keys(options.mapColumns ?? {})];
  const placed: PlacedTable[] = [];
  const budget = new Budget();
  for (const [index, file] of given.entries()) {
    const table = answers.includes(file)
      ? undefined
      : await faults.catching(() => readTable(file, expected, context, budget));
    if (!table) continue;
    dropSummaryRows(table, context);
    const role = places[index]?.role;
    placed.push(...((!literal && !role && splitByColumn(table)) || [{ table, role }]));
  }
  if (placed.length === 0) faults.check();
  const headers = placed.map(({ table }) => hasAmbiguousHeader(table));
  const examples = await tableExamples(placed, reading, context);
  if (reading.schema || examples.schema.kind !== 'table') return examples;
  const names = examples.schema.columns.map(({ name }) => name);
  return {
    ...examples,
    ...(reading.label === undefined && { guessedLabel: true }),
    ...(options.header === undefined &&
      headers.some((isAmbiguous) => isAmbiguous(names)) && { ambiguousHeader: true }),
  };
}
