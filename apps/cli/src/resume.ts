// Finds the runs of an experiment that its --out folder already holds.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { countOf, InputError, messageOf, parseJson } from '@tabflock/core';
import { resolveMethod } from '@tabflock/methods';
import { compareRuns, type Results, readResults } from '@tabflock/report';
import type { Job } from './job.ts';
import { RESULT_FILE, type VariantRun, writeJson } from './results.ts';

/** Holds the runs that a resumed experiment had no place for, so that a later one can still use them. */
const SET_ASIDE_FILE = 'set-aside.json';

type Identity = Pick<VariantRun, 'variant' | 'config' | 'recipe' | 'stopAt' | 'scoreOnClients'>;

/** As it would be read from a file, without undefined values. */
const identityOf = ({ variant, config, recipe, stopAt, scoreOnClients }: Identity): unknown =>
  JSON.parse(JSON.stringify({ variant, config, recipe, stopAt, scoreOnClients }));

const sameAs =
  (one: Identity) =>
  (other: Identity): boolean =>
    one.variant === other.variant && isDeepStrictEqual(identityOf(one), identityOf(other));

async function readStored(path: string): Promise<Results<VariantRun> | undefined> {
  try {
    const bytes = await readFile(path);
    const checked = readResults(bytes);
    // The check leaves out the fields that no report needs.
    const { runs } = parseJson(bytes) as { runs?: VariantRun[] };
    if (!runs) throw new InputError('it holds a single simulation, and no comparison');
    return { ...checked, runs };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw new InputError(`--resume cannot use ${path}: ${messageOf(error)}`);
  }
}

/** For each job, the stored run that it would repeat, if there is one. Says what is kept. */
export async function keptRuns(
  folder: string,
  jobs: (Job & { variant: string })[],
): Promise<(VariantRun | undefined)[]> {
  const asidePath = join(folder, SET_ASIDE_FILE);
  const latest = await readStored(join(folder, RESULT_FILE));
  const aside = (await readStored(asidePath))?.runs ?? [];
  const stored = [...(latest?.runs ?? []), ...aside];
  const kept = jobs.map(({ variant, config, stopAt = null, scoreOnClients = false }) =>
    stored.find(sameAs({ variant, config, recipe: resolveMethod(config), stopAt, scoreOnClients })),
  );
  for (const [index, run] of kept.entries()) if (run) console.error(`${jobs[index].title} is kept.`);
  const count = kept.filter(Boolean).length;
  console.error(
    `Kept ${count} of ${countOf(jobs.length, 'run')} from ${folder}; ${jobs.length - count} to go.`,
  );

  const spare = latest?.runs.filter((run) => !kept.includes(run)) ?? [];
  if (latest && spare.length > 0) {
    const runs = [...aside, ...spare.filter((run) => !aside.some(sameAs(run)))];
    await writeJson(asidePath, compareRuns({ ...latest, runs, failures: [] }));
    const names = [...new Set(spare.map(({ variant }) => variant))].join(', ');
    console.error(
      `Moved ${countOf(spare.length, 'run')} of ${names} to ${asidePath}, as the variant, seed, settings or stopping rule differ.`,
    );
  }
  return kept;
}
