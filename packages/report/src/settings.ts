// The settings of a comparison: what its variants share, and what each changes.

import { formatNote } from '@tabflock/core';
import type { Comparison } from './comparison.ts';

export interface SettingsRow {
  label: string;
  /** Each reads like "local.epochs: 5". */
  entries: string[];
}

/** The seeds are listed apart, and the name is the title. */
const LEFT_OUT = ['seed', 'name'];

function flatten(value: unknown, path: string): [key: string, text: string][] {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    return [[path, typeof value === 'string' ? value : JSON.stringify(value)]];
  return Object.entries(value).flatMap(([key, inner]) => flatten(inner, `${path}.${key}`));
}

export function entriesOf(config: object): Map<string, string> {
  const kept = Object.entries(config).filter(
    ([key, value]) => !LEFT_OUT.includes(key) && value !== undefined,
  );
  return new Map(kept.flatMap(([key, value]) => flatten(value, key)));
}

/** Reports are passed on, and the folders above a file are of no use to their readers. */
const withoutFolders = (text: string): string => text.replace(/^(\/|[A-Z]:\\).*[/\\]/, '…/');

/**
 * The shared settings, and then each variant's changes. A setting is shared if every variant has its key,
 * and most have the same value.
 */
export function settingRows({ variants, runs }: Comparison): SettingsRow[] {
  const own = variants.map(({ variant }) => {
    const run = runs.find((each) => each.variant === variant);
    return run && entriesOf(run.config);
  });
  const known = own.filter((entries) => entries !== undefined);
  const shared = new Map<string, string>();
  for (const key of known[0]?.keys() ?? []) {
    const values = known.map((entries) => entries.get(key));
    const usual = values.find(
      (value) => values.filter((other) => other === value).length * 2 > values.length,
    );
    if (usual !== undefined && !values.includes(undefined)) shared.set(key, usual);
  }
  const describe = ([key, value]: [string, string]): string => `${key}: ${withoutFolders(value)}`;
  const seeds = [...new Set(variants.flatMap((summary) => summary.seeds))];
  const changed = variants.map(({ variant }, place) => {
    const changes = [...(own[place] ?? [])].filter(([key, value]) => shared.get(key) !== value);
    // A run that fails leaves no settings.
    const blank = own[place] ? 'no changes' : 'not recorded';
    return { label: variant, entries: changes.length > 0 ? changes.map(describe) : [blank] };
  });
  const entries = [...[...shared].map(describe), `seeds: ${seeds.join(', ')}`];
  return [{ label: 'Shared', entries }, ...(variants.length > 1 ? changed : [])];
}

/** What each variant's runs were told at creation, such as their privacy budget. */
export function runNotes({ runs }: Comparison): string[] {
  const lines = runs.flatMap(({ variant, notes = [] }) =>
    notes.map((note) => `${variant} – ${formatNote(note)}`),
  );
  return [...new Set(lines)];
}
