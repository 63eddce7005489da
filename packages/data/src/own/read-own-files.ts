import {
  countLines,
  type DataKind,
  type Dataset,
  InputError,
  type InputFile,
  type Reading,
  type Schema,
  valueKey,
} from '@tabflock/core';
import type { Splits } from '../splits.ts';
import { type EncodedTable, encodeTables } from './encode-table.ts';
import { type Gathered, gather, sizeOf } from './gather.ts';
import { encodeImages, type ImageDecoder, inferImages } from './images.ts';
import { findColumn, inferTable } from './infer-table.ts';
import { Budget, checkLimit } from './limits.ts';
import { listed, type Notes } from './notes.ts';
import { textOf } from './read-rows.ts';
import { hasExpectedNames, readTable, unnamed } from './read-table.ts';
import { cellError, type Table } from './table.ts';
import { encodeText, inferText, passagesOf } from './text.ts';

/** The first rows as they were matched to the schema's columns, or the first lines of a text. */
export type Preview = string[][];

export interface OwnData extends Splits {
  schema: Schema;
  notes: Notes;
  preview: Preview;
}

const NAMES: Record<DataKind, RegExp> = {
  table: /\.(csv|tsv|tab|psv|data?|xlsx|xlsm|xls|ods)$/i,
  images: /\.(jpe?g|jfif|png|webp|gif|bmp|tiff?|avif|heic)$/i,
  text: /\.(txt|text|md)$/i,
};
const WANTED = { table: 'CSV, TSV or xlsx file', images: 'image', text: 'text file' };
const HINTS = { table: ['label', 'task', 'classes', 'columns', 'owner'], images: ['image'], text: [] };
const PREVIEW_ROWS = 6;

/** What most of the files are. */
export function kindOf(paths: string[]): DataKind | undefined {
  const counts = Object.entries(NAMES).map(([kind, name]) => ({
    kind: kind as DataKind,
    count: paths.filter((path) => name.test(path)).length,
  }));
  return counts.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count)[0]?.kind;
}

function filesOfKind(files: InputFile[], kind: DataKind, notes: Notes): InputFile[] {
  let chosen = files.filter(({ path }) => NAMES[kind].test(path));
  // A table may go by any name, such as the .txt that Excel gives one with tabs.
  if (chosen.length === 0 && kind !== 'images')
    chosen = files.filter(
      ({ path }) => !NAMES.images.test(path) && (kind === 'table' || !NAMES.table.test(path)),
    );
  const kept = new Set(chosen);
  const others = listed(files.filter((file) => !kept.has(file)).map(({ path }) => path));
  if (chosen.length === 0) throw new InputError(`there is no ${WANTED[kind]}${others && ` among ${others}`}`);
  if (others) notes.push(`Skipped, because only ${WANTED[kind]}s are read: ${others}.`);
  return chosen;
}

/** Each example's owner: the value in `column`, or else its file. */
function ownersOf(parts: EncodedTable[], column?: number): Splits['owners'] {
  const places = new Map<string, number>();
  const placeOf = (name: string): number => places.get(name) ?? places.set(name, places.size).size - 1;
  const train = new Int32Array(parts.reduce((sum, { rows }) => sum + rows.length, 0));
  let example = 0;
  for (const { table, matched, rows } of parts) {
    const own = column === undefined ? undefined : matched[column];
    if (column !== undefined && !own) throw new InputError(`${table.file} lacks the column of data.owner`);
    const names = own?.cells.map(valueKey) ?? [];
    if (own && names.includes('')) throw cellError(table, own, names.indexOf(''), 'names no owner');
    for (const row of rows) train[example++] = placeOf(own ? names[own.ids[row]] : table.file);
  }
  return { names: [...places.keys()], train };
}

/** Two of a schema's names mark a row as the header, so a table may be read differently once its schema is known. */
function hasAmbiguousHeader({ columns }: Table, names: string[]): boolean {
  const header = columns.flatMap(({ name }, index) => (name === unnamed(index) ? [] : name));
  if (header.length > 0) return !hasExpectedNames(header, names);
  const firstRow = columns.map(({ cells, ids }) => cells[ids[0]]);
  return hasExpectedNames(firstRow, names);
}

async function readTables(
  files: InputFile[],
  reading: Reading,
  notes: Notes,
): Promise<Omit<OwnData, 'notes'>> {
  const given = reading.schema?.kind === 'table' ? reading.schema : undefined;
  const expected = given?.columns.map(({ name }) => name) ?? [reading.label ?? []].flat();
  const tables = [];
  const budget = new Budget();
  for (const file of files) tables.push(await readTable(file, reading.read ?? {}, expected, notes, budget));
  const schema = given ?? inferTable(tables, reading, notes);
  const names = schema.columns.map(({ name }) => name);
  const { data, parts } = encodeTables(tables, schema, reading.read ?? {}, notes);
  const [{ matched, rows }] = parts;
  const isGuessed = !given && reading.read?.header === undefined;
  return {
    ...(isGuessed && tables.some((table) => hasAmbiguousHeader(table, names)) && { ambiguousHeader: true }),
    schema,
    train: data,
    owners: ownersOf(
      parts,
      reading.owner === undefined ? undefined : findColumn(names, reading.owner, 'data.owner'),
    ),
    preview: [...rows.subarray(0, PREVIEW_ROWS)].map((row) =>
      matched.map((column) => column?.cells[column.ids[row]] ?? ''),
    ),
  };
}

async function readTexts(
  files: InputFile[],
  reading: Reading,
  notes: Notes,
): Promise<Omit<OwnData, 'notes'>> {
  checkLimit('fileBytes', sizeOf(files), 'the text files together');
  const byFile = [];
  const budget = new Budget();
  for (const file of files) {
    const text = textOf(file.path, await file.bytes(), reading.read ?? {}, notes);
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

function noteAbsentClasses({ classes, labels }: Dataset, notes: Notes): void {
  const present = new Set(labels);
  const absent = classes.filter((_, label) => !present.has(label));
  if (absent.length > 0) notes.push(`There is no example of ${listed(absent)} here. Others may have some.`);
}

/** Parses files by `reading.schema`, or else by a schema inferred from them. `wanted` says what they should be. */
export async function readOwnFiles(
  given: InputFile[],
  reading: Reading,
  decode: ImageDecoder,
  wanted?: DataKind,
): Promise<OwnData> {
  return readGathered(await gather(given), reading, decode, wanted);
}

/** As `readOwnFiles`, for files whose archives are unpacked already. */
export async function readGathered(
  gathered: Gathered,
  reading: Reading,
  decode: ImageDecoder,
  wanted?: DataKind,
): Promise<OwnData> {
  const all = gathered.files;
  const notes = [...gathered.notes];
  const kind =
    reading.schema?.kind ??
    wanted ??
    (reading.label === undefined ? kindOf(all.map(({ path }) => path)) : 'table') ??
    'table';
  const stray = Object.entries(HINTS)
    .flatMap(([other, keys]) => (other === kind ? [] : keys))
    .find((key) => key in reading);
  if (stray) throw new InputError(`data.${stray} has no effect on ${kind === 'table' ? 'a table' : kind}`);
  const files = filesOfKind(all, kind, notes);
  if (kind === 'text') return { ...(await readTexts(files, reading, notes)), notes };
  const readImages = async (): Promise<Omit<OwnData, 'notes'>> => {
    const schema = reading.schema?.kind === 'images' ? reading.schema : inferImages(files, reading.image);
    return { schema, train: await encodeImages(files, schema, decode), preview: [] };
  };
  const read = await (kind === 'table' ? readTables(files, reading, notes) : readImages());
  noteAbsentClasses(read.train, notes);
  return { ...read, notes };
}
