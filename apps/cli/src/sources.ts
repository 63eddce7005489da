import type { Reading, ReadOptions } from '@tabflock/core';
import { type Inputs, inputsOnDisk } from '@tabflock/host/set-up-run';

const onDisk = inputsOnDisk();
const shown = new Set<string>();

export function showNotes(notes: string[] = []): void {
  for (const note of notes) if (shown.size < shown.add(note).size) console.error(`Note: ${note}`);
}

export const inputs: Inputs = {
  ...onDisk,
  async read(path, reading) {
    const splits = await onDisk.read(path, reading);
    showNotes(splits.notes);
    return splits;
  },
};

/** The flags that answer what a file does not say, as `data.read`. */
export function readFlags({ decimal, dateOrder, header, byOrder, encoding, sheet }: ReadOptions): Reading {
  const given = Object.entries({ decimal, dateOrder, header, byOrder, encoding, sheet }).filter(
    ([, value]) => value !== undefined,
  );
  return given.length > 0 ? { read: Object.fromEntries(given) } : {};
}
