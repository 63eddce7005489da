import {
  type Column,
  classCountsOf,
  countOf,
  formatCount,
  type Hints,
  hintsSchema,
  isLabel,
  labelOf,
  parseOrExplain,
  type ReadOptions,
} from '@tabflock/core';
import { readSource, type Splits } from '@tabflock/data';
import { formatTable, inert, printJson } from '../output.ts';
import { readFlags, showNotes } from '../sources.ts';

function featuresOf({ schema, train }: Splits): object[] {
  if (schema?.kind === 'table')
    return schema.columns.filter((column) => !isLabel(column) && column.type !== 'ignored');
  return [{ name: schema?.kind === 'text' ? 'characters' : 'image', shape: train.shape }];
}

function detailOf(column: Column): string {
  if ('mean' in column)
    return `mean ${column.mean}, spread ${column.spread}${'unit' in column ? `, in ${column.unit}` : ''}`;
  if (column.type === 'text') return countOf(column.buckets, 'hashed feature');
  if (column.type === 'category') return countOf(column.categories.length, 'value');
  return column.type === 'class' ? 'the label' : '';
}

function headline({ schema, train, test, owners }: Splits): string {
  const { labels, shape } = train;
  const tests = test ? ` and ${formatCount(test.labels.length)} for testing` : '';
  if (schema?.kind === 'table')
    return `${countOf(labels.length, 'row')}${tests}, to predict ${labelOf(schema).name}`;
  if (schema?.kind === 'text')
    return `${countOf(labels.length, 'example')}, from ${countOf(owners?.names.length ?? 1, 'speaker or file')}`.replace(
      /speaker or files$/,
      'speakers or files',
    );
  const writers = owners ? `, by ${countOf(owners.names.length, 'writer')}` : '';
  return `${formatCount(labels.length)} training and ${formatCount(test?.labels.length ?? 0)} test images of ${shape.join('×')}${writers}`;
}

export async function inspect(
  path: string,
  options: ReadOptions & Pick<Hints, 'label' | 'task' | 'columns'> & { json?: boolean },
): Promise<void> {
  const { label, task, json } = options;
  const given = Object.entries({ label, task, columns: options.columns }).filter(
    ([, value]) => value !== undefined,
  );
  const hints = parseOrExplain(hintsSchema, Object.fromEntries(given), 'the options');
  const splits = await readSource(path, { ...hints, ...readFlags(options) });
  const { train, test, owners, schema, notes } = splits;
  const { classes, labels } = train;
  const classCounts = classCountsOf(train);
  showNotes(notes);
  if (json) {
    const writers = schema ? undefined : owners?.names.length;
    printJson({
      examples: labels.length,
      testExamples: test?.labels.length ?? 0,
      classes,
      classCounts,
      writers,
      features: featuresOf(splits),
      schema,
      notes,
    });
    return;
  }
  const columns =
    schema?.kind === 'table'
      ? schema.columns.map((column) => [column.name, column.type, detailOf(column)])
      : [];
  const counts = classes.map((name, label) => [
    JSON.stringify(name).slice(1, -1),
    formatCount(classCounts[label]),
  ]);
  const tables = [
    [['column', 'type', ''], ...columns],
    [['class', 'examples'], ...counts],
  ].filter(({ length }) => length > 1);
  console.log([inert(headline(splits)), ...tables.map((rows) => formatTable(rows))].join('\n\n'));
}
