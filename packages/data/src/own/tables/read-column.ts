// Reads one column by the schema. A number is standardised to (value − mean) / spread, with a flag for "missing"; a
// category becomes one-hot, and a text is hashed.

import type { Column, LabelColumn, ScaledColumn } from '@tabflock/core';
import { addFault, type ColumnValues, valuesOf } from '../cells/column-values.ts';
import { isMissing, isMissingUnder } from '../cells/missing.ts';
import { classFinder, placeFinder } from '../cells/spellings.ts';
import { listed, setting } from '../notes.ts';
import { hashText } from './hash-text.ts';
import { MAX_Z_SCORE } from './scaling.ts';
import { idsWhere, noteCells, type Source } from './table.ts';
import { checkValues } from './unusual-values.ts';

const MAX_QUESTIONS = 50;

export interface ReadColumn extends Pick<ColumnValues, 'faulty' | 'ambiguity'> {
  /** Writes the features of a distinct cell. */
  write(id: number, to: Float32Array, at: number): void;
}

function scaled(source: Source, column: ScaledColumn): ColumnValues {
  const { mean, spread } = column;
  const found = valuesOf(source, column);
  checkValues(source, found.values, column);
  return {
    ...found,
    values: found.values.map((value) =>
      Math.min(MAX_Z_SCORE, Math.max(-MAX_Z_SCORE, (value - mean) / spread)),
    ),
  };
}

/** The label of each distinct cell. */
export function readLabels(source: Source, label: LabelColumn): ColumnValues {
  if (label.type === 'target') return scaled(source, label);
  const { cells } = source.column;
  const classOf = classFinder(label.classes, source);
  const found = {
    values: Float64Array.from(cells, (cell) => classOf(cell) ?? Number.NaN),
    faulty: new Map(),
  };
  const known = listed(
    label.classes.flatMap(({ values }) => values),
    12,
  );
  const unknown = idsWhere(source.column, (id) => Number.isNaN(found.values[id]));
  for (const id of unknown) addFault(found, id, `is not one of the run's labels, which are ${known}`);
  source.faults.questions.labels.push(...unknown.slice(0, MAX_QUESTIONS).map((id) => cells[id]));
  return found;
}

function readCategories(
  source: Source,
  { name, categories }: Extract<Column, { type: 'category' }>,
): Int32Array {
  const { cells } = source.column;
  const placeOf = placeFinder(
    categories.map((category, place) => [category, place]),
    source,
  );
  const places = Int32Array.from(cells, (cell) => placeOf(cell) ?? -1);
  const lacks = isMissingUnder(source.options);
  const isUnseen = (id: number): boolean => places[id] < 0 && !lacks(cells[id]);
  noteCells(
    source,
    isUnseen,
    (unseen) => `${unseen} is not one of the run's categories, and counts as missing`,
    `If it stands for one of ${listed(categories)}, say so in ${setting('mapValues')}.`,
  );
  for (const id of idsWhere(source.column, isUnseen).slice(0, MAX_QUESTIONS))
    source.faults.questions.values.push([name, cells[id]]);
  return places;
}

export function readFeature(source: Source, column: Column): ReadColumn {
  if (column.type === 'category') {
    const places = readCategories(source, column);
    const write: ReadColumn['write'] = (id, to, at) => {
      if (places[id] >= 0) to[at + places[id]] = 1;
    };
    return { faulty: new Map(), write };
  }
  if ('mean' in column) {
    const { values, ...found } = scaled(source, column);
    const write: ReadColumn['write'] = (id, to, at) => {
      if (Number.isNaN(values[id])) to[at + 1] = 1;
      else to[at] = values[id];
    };
    return { ...found, write };
  }
  const { cells } = source.column;
  const write: ReadColumn['write'] = (id, to, at) => {
    if (column.type === 'text' && !isMissing(cells[id]))
      hashText(cells[id], to.subarray(at, at + column.buckets));
  };
  return { faulty: new Map(), write };
}
