// The runs that an experiment's --out folder already holds. They are used again or set aside, and never lost.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { countOf, InputError, messageOf, parseJson } from '@tabflock/core';
import { resolveMethod } from '@tabflock/methods';
import { compareRuns, type Results, readResults } from '@tabflock/report';
import type { Job } from './job.ts';
import { RESULT_FILE, type VariantRun, writeJson } from './results.ts';

/** Holds the runs that an experiment had no place for, so that a later one can still use them. */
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
    throw new InputError(`the earlier runs in ${path} cannot be read: ${messageOf(error)}`);
  }
}

type VariantJob = Job & { variant: string };

const sameAsJob = ({ variant, config, stopAt, scoreOnClients = false }: VariantJob) =>
  sameAs({ variant, config, recipe: resolveMethod(config), stopAt: stopAt ?? null, scoreOnClients });

async function setAside(folder: string, latest: Results<VariantRun>, spare: VariantRun[]): Promise<void> {
  if (spare.length === 0) return;
  const path = join(folder, SET_ASIDE_FILE);
  const aside = (await readStored(path))?.runs ?? [];
  const runs = [...aside, ...spare.filter((run) => !aside.some(sameAs(run)))];
  await writeJson(path, compareRuns({ ...latest, runs, failures: [] }));
  const names = [...new Set(spare.map(({ variant }) => variant))].join(', ');
  console.error(`Moved ${countOf(spare.length, 'run')} of ${names} to ${path}, where --resume finds them.`);
}

/** Before an experiment starts afresh in a folder. A file that holds no comparison is simply replaced. */
export async function setEarlierRunsAside(folder: string): Promise<void> {
  const latest = await readStored(join(folder, RESULT_FILE)).catch(() => undefined);
  if (latest) await setAside(folder, latest, latest.runs);
}

/** For each job, the stored run that it would repeat, if there is one. Says what is kept. */
export async function keptRuns(folder: string, jobs: VariantJob[]): Promise<(VariantRun | undefined)[]> {
  const latest = await readStored(join(folder, RESULT_FILE));
  const aside = await readStored(join(folder, SET_ASIDE_FILE));
  const stored = [...(latest?.runs ?? []), ...(aside?.runs ?? [])];
  const kept = jobs.map((job) => stored.find(sameAsJob(job)));
  for (const [index, run] of kept.entries()) if (run) console.error(`${jobs[index].title} is kept.`);
  const count = kept.filter(Boolean).length;
  console.error(
    `Kept ${count} of ${countOf(jobs.length, 'run')} from ${folder}; ${jobs.length - count} to go.`,
  );
  if (latest)
    await setAside(
      folder,
      latest,
      latest.runs.filter((run) => !kept.includes(run)),
    );
  return kept;
}
