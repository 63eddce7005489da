// A schema while it is being edited. Numbers and lists stay text, so that typing is never interfered with.

import {
  type Column,
  type DataKind,
  type Missing,
  mergeMissing,
  missingByColumn,
  type Schema,
} from '@tabflock/core';

export interface ColumnDraft {
  /** Its name in the sample, which stays when it is renamed. */
  original: string;
  name: string;
  type: Column['type'];
  mean: string;
  spread: string;
  categories: string;
  unit: string;
  description: string;
  /** Each value of a label, and the class that it stands for. */
  mapping: [value: string, name: string][];
  /** What the sample showed, and is not edited. */
  found: { latestYear?: number; buckets?: number };
}

export interface SchemaDraft {
  columns: ColumnDraft[];
  /** By the columns' names in the sample. */
  missing?: Missing;
  classes: string;
  width: string;
  height: string;
  channels: string;
  alphabet: string;
  length: string;
}

/** Commas are common inside names. A bar inside one is written \|. */
const joinList = (items: string[]): string => items.map((item) => item.replaceAll('|', '\\|')).join(' | ');
const splitList = (text: string): string[] =>
  text
    .split(/(?<!\\)\|/)
    .map((item) => item.trim().replaceAll('\\|', '|'))
    .filter(Boolean);

export const hasUnit = (type: Column['type']): boolean => type === 'number' || type === 'target';

export const BLANK_SCHEMA: SchemaDraft = {
  columns: [],
  classes: '',
  width: '32',
  height: '32',
  channels: '3',
  alphabet: `\n${String.fromCharCode(...Array.from({ length: 95 }, (_, index) => 32 + index))}`,
  length: '16',
};

export function columnDraftOf(column: Column): ColumnDraft {
  return {
    original: column.name,
    name: column.name,
    type: column.type,
    mean: 'mean' in column ? String(column.mean) : '',
    spread: 'spread' in column ? String(column.spread) : '',
    categories: column.type === 'category' ? joinList(column.categories) : '',
    unit: ('unit' in column && column.unit) || '',
    description: column.description ?? '',
    mapping:
      column.type === 'class'
        ? column.classes.flatMap(({ name, values }) => values.map((value): [string, string] => [value, name]))
        : [],
    found: {
      ...('latestYear' in column && { latestYear: column.latestYear }),
      ...('buckets' in column && { buckets: column.buckets }),
    },
  };
}

export function draftOf(schema: Schema): Partial<SchemaDraft> {
  if (schema.kind === 'table') return { columns: schema.columns.map(columnDraftOf), missing: schema.missing };
  if (schema.kind === 'text') return { alphabet: schema.alphabet, length: String(schema.length) };
  const { classes, width, height, channels } = schema;
  return {
    classes: joinList(classes),
    width: String(width),
    height: String(height),
    channels: String(channels),
  };
}

function columnOf({ name, type, mean, spread, categories, mapping, found }: ColumnDraft): object {
  if (type === 'ignored' || type === 'text') return { name, type, ...found };
  if (type === 'category') return { name, type, categories: splitList(categories) };
  if (type !== 'class') return { name, type, mean: Number(mean), spread: Number(spread), ...found };
  const classes = new Map<string, string[]>();
  for (const [value, given] of mapping.filter(([value]) => value.trim())) {
    // A class that keeps its value's name may differ from another only in case.
    const known =
      given === value
        ? undefined
        : [...classes.keys()].find((key) => key.toLowerCase() === given.trim().toLowerCase());
    const key = known ?? (given.trim() || value);
    classes.set(key, [...(classes.get(key) ?? []), value]);
  }
  return { name, type, classes: [...classes].map(([name, values]) => ({ name, values })) };
}

function describedColumnOf(draft: ColumnDraft): object {
  const [unit, description] = [draft.unit.trim(), draft.description.trim()];
  return {
    ...columnOf(draft),
    ...(unit && hasUnit(draft.type) && { unit }),
    ...(description && { description }),
  };
}

function missingOf({ columns, missing }: SchemaDraft): Missing | undefined {
  const renamed = (key: string): string => columns.find(({ original }) => original === key)?.name ?? key;
  return mergeMissing(
    Object.fromEntries(missingByColumn(missing).map(([key, values]) => [renamed(key), values])),
  );
}

/** The schema to send. The coordinator validates it. */
export function schemaOf(kind: DataKind, draft: SchemaDraft): object {
  if (kind === 'table')
    return { kind, columns: draft.columns.map(describedColumnOf), missing: missingOf(draft) };
  if (kind === 'text') return { kind, alphabet: draft.alphabet, length: Number(draft.length) };
  return {
    kind,
    width: Number(draft.width),
    height: Number(draft.height),
    channels: Number(draft.channels),
    classes: splitList(draft.classes),
  };
}
