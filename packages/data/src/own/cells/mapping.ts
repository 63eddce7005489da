// A participant's mapping of their own values to the run's.

import { exactKey, valueKey } from '@tabflock/core';
import type { Context } from '../faults.ts';
import { listed, setting } from '../notes.ts';

/** Remembers which of its entries were used, so that a mistyped one can be reported. */
export class Mapping {
  private readonly byKey = new Map<string, [from: string, to: string]>();
  private readonly unused: Set<string>;

  constructor(entries: [from: string, to: string][]) {
    // An exact spelling wins, since "AA" and "Aa" may both be mapped.
    for (const entry of entries) this.byKey.set(valueKey(entry[0]), entry);
    for (const entry of entries) this.byKey.set(`=${exactKey(entry[0])}`, entry);
    this.unused = new Set(entries.map(([from]) => from));
  }

  get(value: string): string | undefined {
    if (this.byKey.size === 0) return undefined;
    const entry = this.byKey.get(`=${exactKey(value)}`) ?? this.byKey.get(valueKey(value));
    if (entry) this.unused.delete(entry[0]);
    return entry?.[1];
  }

  noteUnused(key: Parameters<typeof setting>[0], { notes }: Context): void {
    if (this.unused.size > 0)
      notes.push(`${setting(key)} names ${listed([...this.unused])}, which the files do not have.`);
  }
}

/** `mapLabels` and `leaveOut`, for tables and pictures alike. */
export class LabelMapping {
  private readonly renamed: Mapping;
  private readonly left: Mapping;

  constructor(private readonly context: Context) {
    const { mapLabels = {}, leaveOut = [] } = context.options;
    this.renamed = new Mapping(Object.entries(mapLabels));
    this.left = new Mapping(leaveOut.map((label) => [label, label]));
  }

  /** Nothing for a label that is left out. */
  get(label: string): string | undefined {
    return this.left.get(label) === undefined ? (this.renamed.get(label) ?? label) : undefined;
  }

  noteUnused(): void {
    this.renamed.noteUnused('mapLabels', this.context);
    this.left.noteUnused('leaveOut', this.context);
  }
}

export const LABEL_ADVICE = `To use a label of your own, give the run's label for it in ${setting('mapLabels')}, or name it in ${setting('leaveOut')}.`;
