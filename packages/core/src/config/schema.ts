// How raw rows, images or text become examples. It is all that a coordinator stores of a sample.

import { z } from 'zod';
import type { DataSchema } from '../model/dataset.ts';

export const MAX_CLASSES = 1000;
/** The features into which a column of text is hashed. */
export const TEXT_BUCKETS = 2048;
export const COLUMN_TYPES = ['number', 'category', 'date', 'time', 'text', 'ignored'] as const;

/** Stands for an empty cell, where that is a value, as beside a tick. */
export const BLANK = '(blank)';

/** A key that ignores only spacing and the Unicode form. */
export const exactKey = (text: string): string => text.normalize('NFKC').trim().replace(/\s+/g, ' ');

/** A key that is equal for all spellings of one value: "Yes " and "yes", or "01" and "1.0". */
export function valueKey(text: string): string {
  const key = exactKey(text).toLowerCase();
  if (/^[+-]?\d{1,15}([.,](0{1,2}|0{4,}))?$/.test(key)) return String(Number.parseInt(key, 10));
  return /^[+-]?\d*[.,]\d{1,2}$/.test(key) ? String(Number(key.replace(',', '.'))) : key;
}

/** A key that is equal for all spellings of a column's name: "Body mass (g)", "body_mass_g" and "bodyMassG". */
export function nameKey(name: string): string {
  const plain = name.normalize('NFKC').toLowerCase();
  return plain.replace(/[^\p{L}\p{M}\p{N}%#+<>]+/gu, ' ').replace(/(?<!\d) | (?!\d)/g, '') || plain.trim();
}

/** Two columns of a table may differ only in punctuation, as "a/b" and "a*b" do, but not only in case. */
export const strictNameKey = (name: string): string => exactKey(name).toLowerCase();

/** Values may differ only in case, as the genotypes "AA" and "Aa" do. */
export const casedKey = (text: string): string => (/\p{L}/u.test(text) ? exactKey(text) : valueKey(text));

function once<Item>(keysOf: (item: Item) => string[]) {
  return (items: Item[], context: z.RefinementCtx): void => {
    const seen = new Set<string>();
    const twice = items.flatMap(keysOf).find((key) => seen.size === seen.add(key).size);
    if (twice !== undefined) context.addIssue({ code: 'custom', message: `"${twice}" is there twice` });
  };
}

const name = z.string().trim().min(1, 'it is empty').max(200);
/** YAML reads 0 and true as a number and a boolean, where a file has only text. */
export const cellSchema = z.union([name, z.number(), z.boolean()]).transform(String);
const values = z
  .array(cellSchema)
  .min(1)
  .max(MAX_CLASSES)
  .superRefine(once((value) => [casedKey(value)]));
const scaling = { mean: z.number(), spread: z.number().positive() };
/** Such as "kg", "$" or "%". Participants are told it, and a cell may name it. */
const unit = name.optional();
/** A year of two digits is this one, or one of the 99 before it. */
export const latestYearSchema = z.int().min(1900).max(2200);

/** The key of `missing` whose values hold for every column. */
export const EVERY_COLUMN = '*';
const missingValues = z.array(cellSchema).max(MAX_CLASSES);
/** More spellings of a missing value: for every column, or by the column's name. */
export const missingSchema = z.union([missingValues, z.record(z.string(), missingValues)], {
  error: 'expected a list such as [-999, "n/k"], or a list for each column, such as { weight: [0] }',
});
export type Missing = z.output<typeof missingSchema>;

export const missingByColumn = (missing: Missing = {}): [string, string[]][] =>
  Array.isArray(missing) ? [[EVERY_COLUMN, missing]] : Object.entries(missing);

/** All that the given declarations hold, as a plain list where that will do. */
export function mergeMissing(...all: (Missing | undefined)[]): Missing | undefined {
  const merged = new Map<string, string[]>();
  for (const [column, values] of all.flatMap((missing) => missingByColumn(missing)))
    if (values.length > 0) merged.set(column, [...new Set([...(merged.get(column) ?? []), ...values])]);
  if (merged.size === 0) return undefined;
  return (merged.size === 1 && merged.get(EVERY_COLUMN)) || Object.fromEntries(merged);
}

const named = { name, description: z.string().trim().min(1).max(500).optional() };

const columnSchema = z.discriminatedUnion('type', [
  z.strictObject({ ...named, type: z.literal('number'), ...scaling, unit }),
  z.strictObject({ ...named, type: z.literal('date'), ...scaling, latestYear: latestYearSchema.optional() }),
  z.strictObject({ ...named, type: z.literal('time'), ...scaling }),
  z.strictObject({
    ...named,
    type: z.literal('text'),
    buckets: z.int().min(16).max(65_536).default(TEXT_BUCKETS),
  }),
  z.strictObject({ ...named, type: z.literal('category'), categories: values }),
  z.strictObject({ ...named, type: z.literal('ignored') }),
  z.strictObject({
    ...named,
    type: z.literal('class'),
    classes: z
      .array(z.strictObject({ name: cellSchema, values }))
      .min(2, 'there must be two classes to tell apart')
      .max(MAX_CLASSES)
      .superRefine(once((entry) => entry.values.map(casedKey)))
      .superRefine(once((entry) => [entry.name])),
  }),
  z.strictObject({ ...named, type: z.literal('target'), ...scaling, unit }),
]);

export type Column = z.output<typeof columnSchema>;
export type ScaledColumn = Extract<Column, { mean: number }>;
export type LabelColumn = Extract<Column, { type: 'class' | 'target' }>;

export const isLabel = (column: Column): column is LabelColumn =>
  column.type === 'class' || column.type === 'target';

/** A number takes two features, the second of which says that it is missing. */
export function featureCount(column: Column): number {
  if (column.type === 'category') return column.categories.length;
  if (column.type === 'text') return column.buckets;
  return 'mean' in column && !isLabel(column) ? 2 : 0;
}

const side = z.int().min(1).max(512);
export const imageSizeSchema = z.strictObject({ width: side, height: side, channels: z.literal([1, 3]) });

export const schemaSchema = z.discriminatedUnion('kind', [
  z.strictObject({
    kind: z.literal('table'),
    /** In the order of a file that has no header. */
    columns: z
      .array(columnSchema)
      .superRefine(once((column) => [strictNameKey(column.name)]))
      .refine(
        (columns) => columns.filter(isLabel).length === 1,
        'exactly one column must be a class or a target',
      )
      .refine((columns) => columns.some(featureCount), 'there is no column to learn from'),
    missing: missingSchema.optional(),
  }),
  imageSizeSchema.extend({
    kind: z.literal('images'),
    classes: values.refine(({ length }) => length >= 2, 'there must be two classes to tell apart'),
  }),
  z.strictObject({
    kind: z.literal('text'),
    alphabet: z
      .string()
      .min(2)
      .max(MAX_CLASSES - 1)
      .refine((text) => new Set(text).size === [...text].length, 'a character is there twice'),
    /** Characters seen before the one to predict. */
    length: z.int().min(1).max(200),
  }),
]);

export type Schema = z.output<typeof schemaSchema>;
export type DataKind = Schema['kind'];
export type SchemaOf<Kind extends DataKind> = Extract<Schema, { kind: Kind }>;
export type ImageSize = z.output<typeof imageSizeSchema>;

/** Class 0 of a text: any character outside the alphabet. */
const OTHER_CHARACTER = '(other)';

export function labelOf({ columns }: SchemaOf<'table'>): LabelColumn {
  return columns.filter(isLabel)[0];
}

export function dataSchemaOf(schema: Schema): DataSchema {
  if (schema.kind === 'text')
    return { shape: [schema.length], classes: [OTHER_CHARACTER, ...schema.alphabet] };
  if (schema.kind === 'images')
    return { shape: [schema.height, schema.width, schema.channels], classes: schema.classes };
  const label = labelOf(schema);
  return {
    shape: [schema.columns.reduce((sum, column) => sum + featureCount(column), 0)],
    classes: label.type === 'class' ? label.classes.map((entry) => entry.name) : [],
  };
}
