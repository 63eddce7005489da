// Chooses a table's label column, and describes it.

import { type Hints, InputError, type LabelColumn, MAX_CLASSES, nameKey, valueKey } from '@tabflock/core';
import { looksLikeCode } from '../cells/missing.ts';
import { isQuantity } from '../cells/numbers.ts';
import type { Context } from '../faults.ts';
import { listed, quoted, setting } from '../notes.ts';
import { distinctIn, noteSpellings } from './distinct-values.ts';
import { guessType, Sample } from './guess-type.ts';
import { scaleOf } from './infer-table.ts';
import { columnsAt, forTraining, type Matched } from './match-columns.ts';

const MAX_NUMBERED_CLASSES = 20;

export const isLabelName = (name: string): boolean => /^(label|target|class|outcome)$/.test(nameKey(name));

/** The only column that a test file lacks, or one that is named like a label, or else the last that could be one. */
export function guessLabel(names: string[], parts: Matched[], context: Context): number {
  const test = parts.find(({ role }) => role === 'test');
  const withheld = [...names.keys()].filter((index) => test && !test.matched[index]);
  if (withheld.length === 1) return withheld[0];
  const named = names.findIndex(isLabelName);
  if (named >= 0) return named;
  const couldBe = (name: string, index: number): boolean =>
    !['ignored', 'text'].includes(guessType(name, columnsAt(parts, index), index === 0, context).type);
  return Math.max(0, names.findLastIndex(couldBe));
}

export function inferLabel(
  name: string,
  index: number,
  parts: Matched[],
  { task, classes }: Hints,
  context: Context,
): LabelColumn {
  if (classes && task === 'regression') throw new InputError('data.classes has no effect in regression');
  if (classes)
    return {
      name,
      type: 'class',
      classes: Object.entries(classes).map(([name, values]) => ({ name, values })),
    };
  const columns = columnsAt(parts, index);
  const distinct = distinctIn(columns, MAX_CLASSES, context);
  const { values } = distinct;
  const sample = new Sample(columns);
  const hasFractions = values.some(
    ({ spellings }) => /\d[.,]\d|^[.,]/.test(spellings[0]) && isQuantity(spellings[0]),
  );
  const isAmount =
    sample.holdsQuantities() &&
    !columns.some(({ isNominal }) => isNominal) &&
    (values.length > MAX_NUMBERED_CLASSES || hasFractions);
  if (task ? task === 'regression' : isAmount) {
    if (!task && sample.share((cell) => /^\d+$/.test(cell)) === 1 && values.length <= MAX_CLASSES)
      context.notes.push(
        `The label ${quoted(name)} has ${values.length} whole numbers, and is predicted as a quantity. If they are codes for classes, set data.task to classification.`,
      );
    return { name, type: 'target', ...scaleOf(forTraining(parts), index, { type: 'number' }, context) };
  }
  if (values.length < 2 || values.length > MAX_CLASSES) {
    const count = values.length < 2 ? 'fewer than two' : `over ${MAX_CLASSES}`;
    throw new InputError(`the label column ${quoted(name)} has ${count} different values; choose another`);
  }
  noteSpellings(`the label ${quoted(name)}`, distinct, context);
  const codes = values
    .map(({ spellings }) => spellings[0])
    .filter((value) => Math.abs(Number(value)) >= 9 && looksLikeCode(Number(value)));
  if (codes.length > 0 && values.length <= MAX_NUMBERED_CLASSES)
    context.notes.push(
      `The label ${quoted(name)} has the class ${listed(codes)}. If that means "missing", list it in data.missing, or in ${setting('missing')}.`,
    );
  const single = values.filter(({ rows }) => rows === 1).map(({ spellings }) => spellings[0]);
  if (single.length > 0 && values.some(({ rows }) => rows >= 4))
    context.notes.push(
      `The label ${quoted(name)} has only one example of ${listed(single)}. If that is a typo or no class, correct it or leave it out.`,
    );
  const unlike = (spellings: string[]): string[] =>
    spellings.filter((one, at) => spellings.findIndex((other) => valueKey(other) === valueKey(one)) === at);
  return {
    name,
    type: 'class',
    classes: values.map(({ spellings }) => ({ name: spellings[0], values: unlike(spellings) })),
  };
}
