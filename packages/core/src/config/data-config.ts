// The run file's `data` key.

import { z } from 'zod';
import { InputError } from '../errors.ts';
import {
  COLUMN_TYPES,
  cellSchema,
  imageSizeSchema,
  latestYearSchema,
  mergeMissing,
  missingSchema,
  schemaSchema,
} from './schema.ts';
import { oneLine } from './validate.ts';

const PARTITIONS = ['iid', 'dirichlet', 'labels', 'natural'] as const;

const TASKS = ['classification', 'regression', 'next-character'] as const;

const count = z.int().min(1);

/** From a name or a value in the files to the run's. */
const mappingSchema = z.record(z.string(), cellSchema);

/** Reading options that cannot always be detected from a file. */
export const readOptionsSchema = z.strictObject({
  decimal: z.enum(['point', 'comma']).optional(),
  dateOrder: z.enum(['dmy', 'mdy']).optional(),
  header: z.boolean().optional(),
  byOrder: z.boolean().optional(),
  encoding: oneLine.optional(),
  sheet: cellSchema.optional(),
  latestYear: latestYearSchema.optional(),
  missing: missingSchema.optional(),
  notMissing: z.array(cellSchema).optional(),
  matchCase: z.boolean().optional(),
  keepRows: z.boolean().optional(),
  mergeSplits: z.boolean().optional(),
  classLevel: count.optional(),
  mapColumns: mappingSchema.optional(),
  mapLabels: mappingSchema.optional(),
  /** By the run's name of the column. */
  mapValues: z.record(z.string(), mappingSchema).optional(),
  /** The run's columns that the files lack. */
  absent: z.array(cellSchema).optional(),
  /** Label values whose examples are left out. */
  leaveOut: z.array(cellSchema).optional(),
  skipFaulty: z.boolean().optional(),
  acceptUnusual: z.boolean().optional(),
});

/** Hints for inferring a schema from files. */
export const hintsSchema = z.strictObject({
  label: cellSchema.optional(),
  task: z.enum(TASKS).optional(),
  classes: z.record(z.string(), z.array(cellSchema).min(1)).optional(),
  columns: z.record(z.string(), z.enum(COLUMN_TYPES)).optional(),
  image: imageSizeSchema.optional(),
});

const readingSchema = hintsSchema.extend({
  schema: schemaSchema.optional(),
  missing: missingSchema.optional(),
  owner: cellSchema.optional(),
  read: readOptionsSchema.optional(),
});

export const dataKeysSchema = readingSchema.extend({
  source: oneLine.optional(),
  own: z.boolean().optional(),
  holdBack: z.number().min(0.01).max(0.5).optional(),
  partition: z.enum(PARTITIONS).default('iid'),
  clients: count.max(1_000_000).optional(),
  alpha: z.number().positive().optional(),
  labelsPerClient: count.optional(),
});

interface InternalKeys {
  /**
   * For the source of a run that release bcafffd stored, which must give the same examples as ever: every row
   * counts, test files are not kept apart, values are not reinterpreted, and examples are held back regardless of class.
   */
  literal?: true;
  /** For a site of a study: gives each column's sums, and leaves their comparison to the study. */
  sums?: true;
}

export type ReadOptions = z.output<typeof readOptionsSchema>;
export type Hints = z.output<typeof hintsSchema>;
export type Reading = z.output<typeof readingSchema> & InternalKeys;
export type DataKeys = z.output<typeof dataKeysSchema>;

export type DataConfig = Omit<DataKeys, 'partition' | 'clients' | 'alpha' | 'labelsPerClient'> & {
  clients: number;
} & InternalKeys &
  (
    | { partition: 'iid' }
    | { partition: 'natural' }
    | { partition: 'dirichlet'; alpha: number }
    | { partition: 'labels'; labelsPerClient: number }
  );

/** The keys that decide what is read from a source, and no others. */
export function readingOf(data: Reading): Reading {
  return Object.fromEntries(
    Object.entries(data).filter(([key]) => key in readingSchema.shape || key === 'literal' || key === 'sums'),
  );
}

/** The run file's own schema, if it has one, with what `missing` declares. */
export function givenSchema({ schema, missing }: Reading): Reading['schema'] {
  if (schema?.kind !== 'table' || !missing) return schema;
  return { ...schema, missing: mergeMissing(schema.missing, missing) };
}

/** Whether participants must bring their own data, because the coordinator serves none. */
export function needsOwnData({ own, source }: Pick<DataKeys, 'own' | 'source'>): boolean {
  return own ?? source === undefined;
}

/** `holdBack` asks for a test set of that share, so a source's own test files join the rest. */
export function readOptionsOf(
  data: Pick<DataKeys, 'read' | 'holdBack' | 'own' | 'source'>,
): ReadOptions | undefined {
  return data.holdBack === undefined || needsOwnData(data) ? data.read : { ...data.read, mergeSplits: true };
}

function check(data: DataKeys): void {
  const misplaced = (key: string, needs: string): InputError =>
    new InputError(`data.${key} needs "partition: ${needs}", but the partition is ${data.partition}`);
  if (data.alpha !== undefined && data.partition !== 'dirichlet') throw misplaced('alpha', 'dirichlet');
  if (data.labelsPerClient !== undefined && data.partition !== 'labels')
    throw misplaced('labelsPerClient', 'labels');
  if (data.owner !== undefined && data.partition !== 'natural') throw misplaced('owner', 'natural');
  if (data.source === undefined && (!data.schema || data.own === false)) {
    throw new InputError(
      'data.source is missing; give it, or a data.schema for participants who bring their own files',
    );
  }
  if (data.source === undefined && data.read)
    throw new InputError('data.read has no effect without a data.source');
  if (data.missing && data.schema && data.schema.kind !== 'table')
    throw new InputError(`data.missing has no effect on ${data.schema.kind}`);
  const hint = Object.keys(hintsSchema.shape).find((key) => key in data);
  if (data.schema && hint) throw new InputError(`data.${hint} has no effect, because data.schema is given`);
}

export function completeData(data: DataKeys, defaultClients: number): DataConfig {
  check(data);
  const { alpha = 0.3, labelsPerClient = 3, partition, clients = defaultClients, ...keys } = data;
  const rest = { ...keys, clients };
  if (partition === 'dirichlet') return { ...rest, partition, alpha };
  if (partition === 'labels') return { ...rest, partition, labelsPerClient };
  return { ...rest, partition };
}
