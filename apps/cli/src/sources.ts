import { parseOrExplain, type Reading, type ReadOptions, readOptionsSchema } from '@tabflock/core';
import { type Inputs, inputsOnDisk } from '@tabflock/host/set-up-run';
import { inert } from './output.ts';

export const onDisk = inputsOnDisk();
const shown = new Set<string>();

export function showNotes(notes: string[] = []): void {
  for (const note of notes) if (shown.size < shown.add(note).size) console.error(`Note: ${inert(note)}`);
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
export function readFlags(flags: ReadOptions): Reading {
  const given = Object.entries(flags).filter(
    ([key, value]) => key in readOptionsSchema.shape && value !== undefined,
  );
  return given.length > 0
    ? { read: parseOrExplain(readOptionsSchema, Object.fromEntries(given), 'the options for reading files') }
    : {};
}
