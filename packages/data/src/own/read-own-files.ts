// Chooses the reader for a person's files.

import type { DataKind, Dataset, InputFile, Reading, ReadOptions } from '@tabflock/core';
import { InputError } from '@tabflock/core';
import { type Context, newContext } from './faults.ts';
import { filesOfKind, isOfKind, kindOf } from './file-kinds.ts';
import { type Gathered, gather, naturally } from './gather.ts';
import type { ImageDecoder } from './images/fit-image.ts';
import { findLabelTables, type LabelTable } from './images/label-table.ts';
import { readImages } from './images/read-images.ts';
import { listed, type Notes, setting } from './notes.ts';
import type { Examples, OwnData } from './own-data.ts';
import { areInClassFolders, holdTables, onlyText, readTextFolders, readTexts } from './read-texts.ts';
import { readTables } from './tables/read-tables.ts';
import { withDecodedNames } from './zip-names.ts';

/** "folders" is a folder of texts for each class. */
type Layout = DataKind | 'folders';

const HINTS: Record<Layout, string[]> = {
  table: ['label', 'task', 'classes', 'columns', 'owner', 'missing'],
  folders: ['label', 'task', 'classes', 'columns'],
  images: ['image'],
  text: ['task'],
};
const FOR_CELLS = [
  'latestYear',
  'missing',
  'notMissing',
  'keepRows',
  'mapValues',
  'absent',
  'acceptUnusual',
] as const;
const FOR_CLASSES = ['matchCase', 'classLevel', 'mapColumns', 'mapLabels', 'leaveOut', 'skipFaulty'] as const;
const UNUSED_OPTIONS: Record<Layout, readonly (keyof ReadOptions)[]> = {
  table: ['classLevel'],
  folders: FOR_CELLS,
  images: FOR_CELLS,
  text: [...FOR_CELLS, ...FOR_CLASSES],
};
const NOUNS = { table: 'a table', folders: 'folders of texts', images: 'images', text: 'text' };

function refuseUnused(layout: Layout, reading: Reading, hasLabelTable: boolean): void {
  const used = [...HINTS[layout], ...(hasLabelTable ? ['label'] : [])];
  const hint = Object.values(HINTS)
    .flat()
    .find((key) => key in reading && !used.includes(key));
  const task =
    reading.task && (reading.task === 'next-character') !== (layout === 'text') ? 'task' : undefined;
  if (hint ?? task) throw new InputError(`data.${hint ?? task} has no effect on ${NOUNS[layout]}`);
  const option = UNUSED_OPTIONS[layout].find((key) => reading.read?.[key] !== undefined);
  if (option) throw new InputError(`${setting(option)} has no effect on ${NOUNS[layout]}`);
}

/** Files that are named as text may hold tables, or be sorted by class. */
async function layoutOfTexts(files: InputFile[], wantsTable: boolean, context: Context): Promise<Layout> {
  const texts = files.filter(({ path }) => isOfKind(path, 'text'));
  if (await holdTables(texts, wantsTable ? newContext(context.options) : context)) return 'table';
  if (areInClassFolders(texts, context)) return 'folders';
  return wantsTable ? 'table' : 'text';
}

async function layoutOf(
  files: InputFile[],
  reading: Reading,
  context: Context,
  wanted?: DataKind,
): Promise<{ layout: Layout; tables: LabelTable[] }> {
  const { schema, label, task, image } = reading;
  const named = kindOf(files.map(({ path }) => path));
  if (context.literal && schema) return { layout: schema.kind, tables: [] };
  const fixed = schema?.kind ?? wanted;
  const tables = (fixed ?? named) === 'images' ? await findLabelTables(files, context) : [];
  if (
    schema?.kind === 'table' &&
    named === 'text' &&
    onlyText(schema) &&
    !files.some(({ path }) => isOfKind(path, 'table'))
  )
    return { layout: (await holdTables(files, newContext(context.options))) ? 'table' : 'folders', tables };
  if (schema) return { layout: schema.kind, tables };
  if (task === 'next-character' && named === 'text') return { layout: 'text', tables };
  if (named === 'text' && (fixed ?? 'table') === 'table')
    return { layout: await layoutOfTexts(files, fixed === 'table' || label !== undefined, context), tables };
  if (fixed || label === undefined) return { layout: fixed ?? named ?? 'table', tables };
  // A table with features of its own is the data, even if it names pictures.
  const hasFeatures = tables.some(({ table }) => table.columns.length > 3) && !image;
  if (hasFeatures)
    context.notes.push(
      `To learn from the pictures that ${tables[0].table.file} names, and not from its columns, set data.image.`,
    );
  return { layout: tables.length > 0 && !hasFeatures ? 'images' : 'table', tables };
}

/** A run whose classes are names as a release misread them keeps those. */
function withNames({ files }: Gathered, { schema }: Reading, context: Context): InputFile[] {
  const classes = schema?.kind === 'images' ? schema.classes.filter((name) => /[\x80-\xff]/.test(name)) : [];
  const keepsNames = files.some(({ unflagged }) =>
    classes.some((name) => unflagged?.name.normalize().includes(`${name}/`)),
  );
  if (context.literal || keepsNames || !files.some(({ unflagged }) => unflagged)) return files;
  return withDecodedNames(files, context).sort((a, b) => naturally(a.path, b.path));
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
  const context = { ...newContext(reading.read, reading.literal), sums: reading.sums };
  const { notes, faults } = context;
  notes.push(...gathered.notes);
  const all = withNames(gathered, reading, context);
  const { layout, tables } = await layoutOf(all, reading, context, wanted);
  refuseUnused(layout, reading, tables.length > 0);
  const rest =
    layout === 'images' ? all.filter(({ path }) => !tables.some(({ table }) => table.file === path)) : all;
  const files = filesOfKind(rest, layout === 'folders' ? 'text' : layout, context);
  const readers: Record<Layout, () => Promise<Examples>> = {
    table: () => readTables(files, reading, context),
    folders: () => readTextFolders(files, reading, context),
    images: () => readImages(files, tables, reading, decode, context),
    text: () => readTexts(files, reading, context),
  };
  const examples = await readers[layout]();
  if (layout !== 'text') noteAbsentClasses(examples.train, notes);
  return { ...examples, notes: [...new Set(notes)], questions: faults.questions };
}
