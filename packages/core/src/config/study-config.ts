// The run file's `sites` and `study` keys.

import { z } from 'zod';
import { InputError } from '../errors.ts';
import { strictNameKey } from './schema.ts';
import { oneLine } from './validate.ts';

const MAX_SITES = 100;
const DEFAULT_MIN_COUNT = 5;

export const sitesSchema = z
  .array(z.union([oneLine.max(100), z.number()]).transform((name) => String(name).trim()))
  .min(1)
  .max(MAX_SITES)
  .refine((names) => new Set(names.map(strictNameKey)).size === names.length, 'two sites have the same name');

export const studySchema = z.strictObject({
  organiser: oneLine.max(200).optional(),
  purpose: z.string().trim().min(1).max(2000).optional(),
  contact: oneLine.max(200).optional(),
  minCount: z.int().min(1).max(1000).optional(),
});

export type StudyConfig = z.output<typeof studySchema>;

interface StudyKeys {
  sites?: string[];
  study?: StudyConfig;
  access?: string;
  clientsPerRound?: number;
  minClients?: number;
  overCommit: number;
  quorum?: number;
  deadlineSeconds: number;
}

/** Counts from 1 to one less than this are not shown. */
export const minCountOf = ({ sites, study }: Pick<StudyKeys, 'sites' | 'study'>): number =>
  study?.minCount ?? (sites ? DEFAULT_MIN_COUNT : 1);

/** Refuses the keys that a study has no use for, unless they say what it does anyway. */
export function checkStudy(file: StudyKeys, usualDeadline: number): void {
  const { sites } = file;
  if (!sites && file.study) throw new InputError('"study" needs "sites", the names of its participants');
  if (!sites) return;
  if (file.access === 'open')
    throw new InputError('each of the sites joins by a link of its own, so access cannot be open');
  const drawn = (['clientsPerRound', 'minClients'] as const).find(
    (key) => (file[key] ?? sites.length) !== sites.length,
  );
  if (drawn || file.overCommit > 1)
    throw new InputError(
      `${drawn ?? 'overCommit'} has no effect with sites, which are all asked in every round; to go on without some, set quorum`,
    );
  if (file.deadlineSeconds !== usualDeadline && (file.quorum ?? 1) === 1)
    throw new InputError(
      'deadlineSeconds has no effect with sites, unless quorum is below 1: a round waits for as long as it takes',
    );
}
