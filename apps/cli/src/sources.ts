import type { Reading, ReadOptions } from '@tabflock/core';
import { type Inputs, inputsOnDisk } from '@tabflock/host/set-up-run';

export const onDisk = inputsOnDisk();
const shown = new Set<string>();

export function showNotes(notes: string[] = []): void {
  for (const note of notes) if (shown.size < shown.add(note).size) console.error(`Note: ${note}`);
}

/** Sources on disk, whose readers' notes are printed once each. */
export const inputs: Inputs = {
  ...onDisk,
  async open(path) {
    const source = await onDisk.open(path);
    return {
      path,
      kind: source.kind,
      async read(reading) {
        const splits = await source.read(reading);
        showNotes(splits.notes);
        return splits;
      },
    };
  },
};

/** The flags for parsing files, in the form of a run file's `data.read`. */
export function readFlags({ decimal, dateOrder, header, byOrder, encoding, sheet }: ReadOptions): Reading {
  const given = Object.entries({ decimal, dateOrder, header, byOrder, encoding, sheet }).filter(
    ([, value]) => value !== undefined,
  );
  return given.length > 0 ? { read: Object.fromEntries(given) } : {};
}
