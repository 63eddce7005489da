// Reads text files: as examples of their folders' classes, or for predicting the next character.

import {
  countLines,
  featureCount,
  type InputFile,
  labelOf,
  type Reading,
  type SchemaOf,
} from '@tabflock/core';
import { LabelMapping } from './cells/mapping.ts';
import { classFinder } from './cells/spellings.ts';
import { type Labelled, labelByFolder } from './class-folders.ts';
import { type Context, newContext } from './faults.ts';
import { isAboutTheData } from './file-kinds.ts';
import { isTabular } from './formats/delimited.ts';
import { looksLikeJson, textOf } from './formats/read-rows.ts';
import { sizeOf } from './gather.ts';
import { Budget, checkLimit } from './limits.ts';
import { listed } from './notes.ts';
import type { Examples } from './own-data.ts';
import type { TableColumn } from './tables/table.ts';
import { type PlacedTable, PREVIEW_ROWS, tableExamples } from './tables/table-examples.ts';
import { encodeText, inferText, passagesOf } from './text.ts';

const SNIFFED_FILES = 5;
const NEXT_CHARACTER = 'To predict the next character instead, set data.task to next-character.';

/** Whether files that are named as text hold tables. */
export async function holdTables(files: InputFile[], { options, notes }: Context): Promise<boolean> {
  const first = files.filter(({ path }) => !isAboutTheData(path)).slice(0, SNIFFED_FILES);
  for (const file of first) {
    const text = textOf(file.path, await file.bytes(), newContext(options));
    if (!isTabular(text) && !looksLikeJson(text.slice(0, 100))) return false;
  }
  if (first.length > 0)
    notes.push(`${first[0].path} has columns, so it is read as a table. ${NEXT_CHARACTER}`);
  return first.length > 0;
}

/** Whether there are two folders or more, with two texts or more in each on average. */
export function areInClassFolders(files: InputFile[], { options }: Context): boolean {
  const labels = labelByFolder(files, newContext(options)).map(({ label }) => label);
  const count = new Set(labels).size;
  return count >= 2 && labels.length >= 2 * count && 2 * labels.length > files.length;
}

/** The name of a schema's one feature, if that is a text. */
export function onlyText({ columns }: SchemaOf<'table'>): string | undefined {
  const [first, ...others] = columns.filter(featureCount);
  return first.type === 'text' && others.length === 0 ? first.name : undefined;
}

function columnOf(name: string, values: string[]): TableColumn {
  const known = new Map<string, number>();
  const ids = Int32Array.from(values, (value) => known.get(value) ?? known.set(value, known.size).size - 1);
  return { name, cells: [...known.keys()], ids };
}

/** As a table with a row for each file. */
export async function readTextFolders(
  files: InputFile[],
  reading: Reading,
  context: Context,
): Promise<Examples> {
  checkLimit('fileBytes', sizeOf(files), 'the text files together');
  const schema = reading.schema?.kind === 'table' ? reading.schema : undefined;
  const label = schema && labelOf(schema);
  const classOf = label?.type === 'class' ? classFinder(label.classes, context) : undefined;
  const mapping = new LabelMapping(context);
  const isClass = classOf && ((name: string): boolean => classOf(mapping.get(name) ?? name) !== undefined);
  const labelled = labelByFolder(
    files.filter(({ path }) => !isAboutTheData(path)),
    context,
    isClass,
  );
  const names = { text: (schema && onlyText(schema)) ?? 'text', label: label?.name ?? 'label' };
  const quiet = newContext(context.options);
  const empty: string[] = [];
  const placed: PlacedTable[] = [];
  for (const role of new Set(labelled.map(({ role }) => role))) {
    const rows: (Labelled & { text: string })[] = [];
    for (const each of labelled.filter((other) => other.role === role)) {
      const text = await context.faults.catching(async () =>
        textOf(each.file.path, await each.file.bytes(), quiet).trim(),
      );
      if (text) rows.push({ ...each, text });
      else empty.push(each.file.path);
    }
    const columns = (['text', 'label'] as const).map((key) =>
      columnOf(
        names[key],
        rows.map((row) => row[key]),
      ),
    );
    const table = {
      file: role ?? 'texts',
      isNamed: true,
      columns,
      rowNumbers: Int32Array.from(rows, (_, row) => row + 1),
    };
    placed.push({ table, role });
  }
  context.notes.push(...quiet.notes.slice(0, 3));
  if (empty.length > 0) context.notes.push(`Skipped, as empty: ${listed(empty)}.`);
  if (schema) return tableExamples(placed, reading, context);
  context.notes.push(`Each text is an example of its folder's class. ${NEXT_CHARACTER}`);
  return tableExamples(
    placed,
    { label: 'label', task: 'classification', columns: { text: 'text' }, ...reading },
    context,
  );
}

export async function readTexts(files: InputFile[], reading: Reading, context: Context): Promise<Examples> {
  const { notes } = context;
  checkLimit('fileBytes', sizeOf(files), 'the text files together');
  const byFile = [];
  const budget = new Budget();
  for (const file of files) {
    const text = textOf(file.path, await file.bytes(), context);
    budget.spend('lines', countLines(text) - 1, `lines in ${file.path}`);
    if (text.trim()) byFile.push(passagesOf(file.path, text, notes));
    else notes.push(`${file.path} is empty.`);
  }
  const passages = byFile.flat();
  const schema = reading.schema?.kind === 'text' ? reading.schema : inferText(passages);
  const { data, owners } = encodeText(passages, schema, notes);
  return {
    schema,
    train: data,
    owners: { names: passages.map(({ owner }) => owner), train: owners },
    preview: passages[0].text
      .slice(0, 600)
      .split('\n', PREVIEW_ROWS)
      .map((line) => [line]),
  };
}
