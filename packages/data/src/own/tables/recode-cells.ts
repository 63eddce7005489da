// Applies what the user said of values: which are missing, which stand for others, and which rows to leave out.

import { countOf, EVERY_COLUMN, type LabelColumn, type Missing, missingByColumn } from '@tabflock/core';
import { LabelMapping, Mapping } from '../cells/mapping.ts';
import { DECLARED_MISSING, declaredAs, isMissingUnder, isNoValue } from '../cells/missing.ts';
import { classFinder } from '../cells/spellings.ts';
import type { Context } from '../faults.ts';
import { listed, setting } from '../notes.ts';
import { columnsAt, findColumn, type Matched } from './match-columns.ts';
import { dropRows, idsWhere, noteCells, rowsWith } from './table.ts';

export function markMissing(parts: Matched[], names: string[], missing: Missing | undefined): void {
  for (const [name, values] of missingByColumn(missing)) {
    const isDeclared = declaredAs(values);
    for (const index of name === EVERY_COLUMN ? names.keys() : [findColumn(names, name, 'missing')])
      for (const column of columnsAt(parts, index))
        column.cells = column.cells.map((cell) => (isDeclared(cell) ? DECLARED_MISSING : cell));
  }
}

export function mapValues(parts: Matched[], names: string[], context: Context): void {
  for (const [name, values] of Object.entries(context.options.mapValues ?? {})) {
    const mapping = new Mapping(Object.entries(values));
    for (const column of columnsAt(parts, findColumn(names, name, setting('mapValues'))))
      column.cells = column.cells.map((cell) => mapping.get(cell) ?? cell);
    mapping.noteUnused('mapValues', context);
  }
}

export function mapLabels(parts: Matched[], label: number, context: Context): void {
  const mapping = new LabelMapping(context);
  for (const { table, matched } of parts) {
    const column = matched[label];
    if (!column) continue;
    const mapped = column.cells.map((cell) => mapping.get(cell));
    const left = idsWhere(column, (id) => mapped[id] === undefined);
    if (left.length > 0)
      context.notes.push(
        `${table.file}: left out ${countOf(rowsWith(column, left), 'row')} with the label ${listed(left.map((id) => column.cells[id]))}.`,
      );
    column.cells = mapped.map((cell) => cell ?? '');
    if (left.length > 0) dropRows(table, (row) => mapped[column.ids[row]] === undefined);
  }
  mapping.noteUnused();
}

/** Before features are scaled, so that a row which is no example cannot move them. */
export function dropUnlabelled(parts: Matched[], index: number, label: LabelColumn, context: Context): void {
  const isMissing = isMissingUnder(context.options);
  const classOf = label.type === 'class' ? classFinder(label.classes, context) : undefined;
  for (const { table, matched } of parts) {
    const column = matched[index];
    if (!column) continue;
    const lacks = column.cells.map((cell) =>
      classOf ? isMissing(cell) && classOf(cell) === undefined : isNoValue(cell),
    );
    const mayBeClass = (id: number): boolean =>
      Boolean(classOf) && !['', DECLARED_MISSING].includes(column.cells[id]);
    const source = { ...context, table, column };
    noteCells(
      source,
      (id) => lacks[id] && !mayBeClass(id),
      () => 'there is no label, so the row is left out',
    );
    noteCells(
      source,
      (id) => lacks[id] && mayBeClass(id),
      (cells) => `${cells} means that there is no label, so the row is left out`,
      `If it is a class, list it in data.classes, or in ${setting('notMissing')}.`,
    );
    if (lacks.includes(true)) dropRows(table, (row) => lacks[column.ids[row]]);
  }
}
