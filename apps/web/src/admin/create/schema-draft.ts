// A schema while it is being edited. Numbers and lists stay text, so that typing is never interfered with.

import type { Column, DataKind, Schema } from '@tabflock/core';

export interface ColumnDraft {
  /** Its name in the sample, which stays when it is renamed. */
  original: string;
  name: string;
  type: Column['type'];
  mean: string;
  spread: string;
  categories: string;
  /** Each value of a label, and the class that it stands for. */
  mapping: [value: string, name: string][];
}

export interface SchemaDraft {
  columns: ColumnDraft[];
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
    mapping:
      column.type === 'class'
        ? column.classes.flatMap(({ name, values }) => values.map((value): [string, string] => [value, name]))
        : [],
  };
}

export function draftOf(schema: Schema): Partial<SchemaDraft> {
  if (schema.kind === 'table') return { columns: schema.columns.map(columnDraftOf) };
  if (schema.kind === 'text') return { alphabet: schema.alphabet, length: String(schema.length) };
  const { classes, width, height, channels } = schema;
  return {
    classes: joinList(classes),
    width: String(width),
    height: String(height),
    channels: String(channels),
  };
}

function columnOf({ name, type, mean, spread, categories, mapping }: ColumnDraft): object {
  if (type === 'ignored') return { name, type };
  if (type === 'category') return { name, type, categories: splitList(categories) };
  if (type !== 'class') return { name, type, mean: Number(mean), spread: Number(spread) };
  const classes = new Map<string, string[]>();
  for (const [value, given] of mapping.filter(([value]) => value.trim())) {
    const known = [...classes.keys()].find((key) => key.toLowerCase() === given.trim().toLowerCase());
    const key = known ?? (given.trim() || value);
    classes.set(key, [...(classes.get(key) ?? []), value]);
  }
  return { name, type, classes: [...classes].map(([name, values]) => ({ name, values })) };
}

/** The schema to send. The coordinator validates it. */
export function schemaOf(kind: DataKind, draft: SchemaDraft): object {
  if (kind === 'table') return { kind, columns: draft.columns.map(columnOf) };
  if (kind === 'text') return { kind, alphabet: draft.alphabet, length: Number(draft.length) };
  return {
    kind,
    width: Number(draft.width),
    height: Number(draft.height),
    channels: Number(draft.channels),
    classes: splitList(draft.classes),
  };
}
