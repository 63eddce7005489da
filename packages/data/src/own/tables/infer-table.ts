// Infers the feature columns of a schema from the training tables. Hints override what is guessed.

import {
  type Column,
  InputError,
  type LabelColumn,
  MAX_CLASSES,
  mergeMissing,
  parseOrExplain,
  type Reading,
  type SchemaOf,
  schemaSchema,
  TEXT_BUCKETS,
} from '@tabflock/core';
import { type Expected, valuesOf } from '../cells/column-values.ts';
import { hasShortYear } from '../cells/dates.ts';
import { type Context, newContext } from '../faults.ts';
import { listed, quoted, setting, wordsOf } from '../notes.ts';
import { distinctIn, noteSpellings } from './distinct-values.ts';
import { type Guess, guessType } from './guess-type.ts';
import { columnsAt, findColumn, type Matched, sourceOf } from './match-columns.ts';
import { markMissing } from './recode-cells.ts';
import { scalingOf } from './scaling.ts';
import type { TableColumn } from './table.ts';

/** A long table gets fewer buckets for its texts, so that their features take no more than this. */
const TEXT_BYTES = 400e6;
const MIN_BUCKETS = 64;
const BIRTH_NAME = /birth|born|(^| )dob( |$)|geb|naissance|nacimiento/;

export function scaleOf(
  parts: Matched[],
  index: number,
  expected: Expected,
  { options }: Context,
): { mean: number; spread: number; unit?: string } {
  const all = new Float64Array(parts.reduce((sum, { table }) => sum + table.rowNumbers.length, 0));
  let [filled, unit] = [0, expected.unit];
  for (const part of parts) {
    // Its notes and faults come when it is encoded.
    const source = sourceOf(part, index, newContext(options));
    const found = valuesOf(source, { ...expected, unit });
    unit ??= found.unit;
    for (const id of source.column.ids) all[filled++] = found.values[id];
  }
  return { ...scalingOf(all), ...(unit && { unit }) };
}

/** Nobody is born in the future, and few other dates lie far in it. */
function latestYearOf(name: string, columns: TableColumn[]): number | undefined {
  const thisYear = new Date().getUTCFullYear();
  if (BIRTH_NAME.test(wordsOf(name))) return thisYear;
  return columns.some(({ cells }) => cells.some(hasShortYear)) ? thisYear + 10 : undefined;
}

function categoriesOf(name: string, columns: TableColumn[], context: Context): string[] {
  const distinct = distinctIn(columns, MAX_CLASSES, context);
  if (distinct.values.length > MAX_CLASSES)
    throw new InputError(`the column ${quoted(name)} has over ${MAX_CLASSES} categories`);
  noteSpellings(`the column ${quoted(name)}`, distinct, context);
  const doubtful = distinct.marks.filter((mark) => /^(NA|Na|-+)$/.test(mark));
  if (doubtful.length > 0)
    context.notes.push(
      `In the column ${quoted(name)}, ${listed(doubtful)} counts as missing. If it is a value, list it in ${setting('notMissing')}.`,
    );
  return distinct.values.map(({ spellings }) => spellings[0]);
}

function givenTypes(names: string[], label: number, { columns = {}, owner }: Reading): Map<number, Guess> {
  const types = new Map(
    Object.entries(columns).map(([name, type]) => [findColumn(names, name, 'data.columns'), { type }]),
  );
  if (types.has(label))
    throw new InputError(`${quoted(names[label])} is the label, so data.columns cannot give it a type`);
  const place = owner === undefined ? undefined : findColumn(names, owner, 'data.owner');
  if (place !== undefined && !types.has(place)) types.set(place, { type: 'ignored' });
  return types;
}

function guessAll(
  names: string[],
  label: number,
  parts: Matched[],
  reading: Reading,
  context: Context,
): Guess[] {
  const given = givenTypes(names, label, reading);
  const guesses = names.map(
    (name, index): Guess =>
      index === label
        ? { type: 'ignored' }
        : (given.get(index) ?? guessType(name, columnsAt(parts, index), index === 0, context)),
  );
  if (guesses.some(({ type }) => type !== 'ignored')) return guesses;
  const words = guesses.findLastIndex(({ hasWords }) => hasWords);
  if (words >= 0)
    return guesses.with(words, {
      type: 'text',
      why: 'is all there is to learn from, so its words are hashed into features',
    });
  const reasons = guesses
    .flatMap(({ why }, index) => (why ? `${quoted(names[index])} ${why}` : []))
    .slice(0, 10);
  throw new InputError(
    `${parts[0].table.file}: there is no column to learn from${reasons.map((reason) => `; ${reason}`).join('')}. To use one, give its type in data.columns`,
  );
}

export function inferTable(
  names: string[],
  label: { index: number; column: LabelColumn },
  parts: Matched[],
  reading: Reading,
  context: Context,
): SchemaOf<'table'> {
  const guesses = guessAll(names, label.index, parts, reading, context);
  const words = Object.fromEntries(guesses.map(({ missing = [] }, index) => [names[index], missing]));
  markMissing(parts, names, mergeMissing(words));
  const texts =
    guesses.filter(({ type }) => type === 'text').length *
    parts.reduce((sum, { table }) => sum + table.rowNumbers.length, 0);
  const buckets = Math.max(
    MIN_BUCKETS,
    Math.min(TEXT_BUCKETS, 2 ** Math.floor(Math.log2(TEXT_BYTES / 4 / texts))),
  );

  const columns = guesses.map(({ type, why }, index): Column => {
    const name = names[index];
    if (index === label.index) return label.column;
    if (why)
      context.notes.push(
        `The column ${quoted(name)} ${why}${type === 'ignored' ? ', so it is ignored' : ''}. data.columns changes its type.`,
      );
    if (type === 'ignored') return { name, type };
    if (type === 'text') return { name, type, buckets };
    if (type === 'category')
      return { name, type, categories: categoriesOf(name, columnsAt(parts, index), context) };
    const latestYear =
      type === 'date'
        ? (context.options.latestYear ?? latestYearOf(name, columnsAt(parts, index)))
        : undefined;
    return {
      name,
      type,
      ...scaleOf(parts, index, { type, latestYear }, context),
      ...(latestYear && { latestYear }),
    };
  });
  const missing = mergeMissing(reading.missing, words);
  const schema = { kind: 'table' as const, columns, ...(missing && { missing }) };
  parseOrExplain(schemaSchema, schema, `the schema of ${parts[0].table.file}`);
  return schema;
}
