// Whether the data at a path are a run's own.

import { InputError } from '@tabflock/core';
import type { RunDefinition } from '../store/store.ts';
import type { OpenData } from '../threads/data-jobs.ts';
import type { Services } from './services.ts';

type Readers = Pick<Services, 'store' | 'data'>;

const WAYS_OUT = "Put the run's data back and resume it, or point it at moved or changed data";

/** A run's data are missing, unreadable or not what they were. */
export class DataError extends InputError {
  constructor({ id }: RunDefinition, cause: string) {
    super(
      `${cause.replace(/\.$/, '')}. ${WAYS_OUT} with "tabflock runs relocate ${id} SOURCE", or create a new run`,
    );
  }
}

export const isDataProblem = (problem: string | null): boolean => problem?.includes(WAYS_OUT) ?? false;

export async function readAsRun(
  path: string,
  run: RunDefinition,
  { store, data }: Readers,
): Promise<OpenData> {
  const { config, model, readerRevision } = run;
  const literal = { ...config, data: { ...config.data, literal: true as const } };
  return data.read(
    path,
    readerRevision || !model.schema ? run : { ...run, config: literal },
    await store.loadBase(run.id),
  );
}

/** For a run that was stored without one, it is that of the data at its path, if those can still be read. */
export async function digestOfRun(run: RunDefinition, readers: Readers): Promise<string | undefined> {
  if (run.sourceDigest !== undefined || run.sourcePath === null) return run.sourceDigest;
  return (await readAsRun(run.sourcePath, run, readers).catch(() => undefined))?.digest;
}
