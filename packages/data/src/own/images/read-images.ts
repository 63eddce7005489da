// Reads pictures, whose classes are their folders or stand in a table.

import {
  countOf,
  dataSchemaOf,
  elementCount,
  type ImageSize,
  InputError,
  type InputFile,
  parseOrExplain,
  type Reading,
  type SchemaOf,
  schemaSchema,
  valueKey,
} from '@tabflock/core';
import { LABEL_ADVICE, LabelMapping } from '../cells/mapping.ts';
import { needsCase, placeFinder, spellingKey } from '../cells/spellings.ts';
import { type Labelled, labelByFolder } from '../class-folders.ts';
import { type Context, newContext } from '../faults.ts';
import { chooseTests } from '../file-splits.ts';
import { naturally } from '../gather.ts';
import { checkLimit } from '../limits.ts';
import { listed, quoted, setting } from '../notes.ts';
import type { Examples } from '../own-data.ts';
import { encodeImages } from './encode-images.ts';
import type { ImageDecoder } from './fit-image.ts';
import { type LabelTable, labelByTables } from './label-table.ts';

const DEFAULT_SIZE: ImageSize = { width: 32, height: 32, channels: 3 };

function inferImages(
  labelled: Labelled[],
  { options, notes }: Context,
  size = DEFAULT_SIZE,
): SchemaOf<'images'> {
  const names = [...new Set(labelled.map(({ label }) => label.normalize().trim()))];
  // Single letters are the classes of handwriting.
  const matchCase = options.matchCase ?? (needsCase(names) || names.every((name) => name.length === 1));
  const keyOf = spellingKey(names, { matchCase, digits: false });
  const classes = [...new Map(names.toReversed().map((name) => [keyOf(name), name])).values()].sort(
    naturally,
  );
  const merged = names.filter((name) => !classes.includes(name));
  if (merged.length > 0)
    notes.push(
      `${listed(merged)} was taken as another spelling of a class. To keep it apart, set ${setting('matchCase')}.`,
    );
  if (new Set(classes.map(valueKey)).size < classes.length)
    notes.push(
      `Case tells the classes apart: ${listed(classes, 8)}. To merge some, use ${setting('mapLabels')}.`,
    );
  const split = classes.filter((name) => /^(test|val|validation)$/i.test(name));
  if (split.length > 0)
    notes.push(
      `The folder ${listed(split)} was taken as a class. If it is for testing, put the classes in a folder "train" beside it.`,
    );
  const schema = { kind: 'images' as const, ...size, classes };
  parseOrExplain(schemaSchema, schema, 'the folders of images');
  return schema;
}

const finderOf = (
  { classes }: SchemaOf<'images'>,
  { literal }: Context,
): ((name: string) => number | undefined) =>
  placeFinder(
    classes.map((name, place) => [name, place]),
    { literal, digits: false },
  );

/** Folders that name classes come before a table, unless the user names its column. */
function labelPictures(
  files: InputFile[],
  tables: LabelTable[],
  { label, schema }: Reading,
  context: Context,
): Labelled[] {
  const [placeOf, mapping] = [
    schema?.kind === 'images' && finderOf(schema, context),
    new LabelMapping(context),
  ];
  const isClass = placeOf
    ? (name: string): boolean => placeOf(mapping.get(name) ?? name) !== undefined
    : undefined;
  if (tables.length === 0) return labelByFolder(files, context, isClass);
  const folders = new Set(
    labelByFolder(files, newContext(context.options), isClass).map((each) => each.label),
  );
  const areClasses = isClass ? [...folders].some(isClass) : folders.size > 1;
  if (label !== undefined || !areClasses) return labelByTables(files, tables, context, label, isClass);
  context.notes.push(
    `The folders are the classes. To take them from ${tables[0].table.file}, name its column in data.label (--label).`,
  );
  return labelByFolder(files, context, isClass);
}

function mapLabels(labelled: Labelled[], context: Context): Labelled[] {
  const mapping = new LabelMapping(context);
  const kept = labelled.flatMap((each) => {
    const label = mapping.get(each.label);
    return label === undefined ? [] : { ...each, label };
  });
  mapping.noteUnused();
  if (kept.length < labelled.length)
    context.notes.push(
      `Left out ${countOf(labelled.length - kept.length, 'picture')}, as ${setting('leaveOut')} says.`,
    );
  if (kept.length === 0) throw new InputError('there is no picture with a label');
  return kept;
}

export async function readImages(
  files: InputFile[],
  tables: LabelTable[],
  reading: Reading,
  decode: ImageDecoder,
  context: Context,
): Promise<Examples> {
  const { faults } = context;
  const labelled = mapLabels(labelPictures(files, tables, reading, context), context);
  const loose = labelled.find(({ label }) => !label);
  if (loose)
    throw new InputError(
      `${loose.file.path} is in no folder of a class; put each image in a folder named after its class, or add a CSV file of names and labels`,
    );
  const schema =
    reading.schema?.kind === 'images' ? reading.schema : inferImages(labelled, context, reading.image);
  const { shape, classes } = dataSchemaOf(schema);
  checkLimit(
    'datasetBytes',
    labelled.length * elementCount(shape),
    `${labelled.length} images of ${shape.join('×')}`,
  );
  const placeOf = finderOf(schema, context);
  const tests = chooseTests(
    labelled.map(({ file, role }) => ({ path: file.path, role })),
    context,
  );
  const pictures = labelled.flatMap(({ file, label }, index) => {
    const place = placeOf(label);
    if (place !== undefined) return { file, place, isTest: tests[index] };
    if (!faults.questions.labels.includes(label)) {
      faults.questions.labels.push(label);
      const what = file.path.split('/').includes(label) ? 'folder' : 'label';
      faults.add(
        `${file.path}: its ${what} ${quoted(label)} is not one of the run's classes, which are ${listed(classes, 12)}`,
        LABEL_ADVICE,
      );
    }
    return [];
  });
  const train = await encodeImages(
    pictures.filter(({ isTest }) => !isTest),
    schema,
    decode,
    context,
  );
  const test = await encodeImages(
    pictures.filter(({ isTest }) => isTest),
    schema,
    decode,
    context,
  );
  faults.check();
  return { schema, train, ...(test.labels.length > 0 && { test }), preview: [] };
}
