import { z } from 'zod';
import { devicesSchema } from './device-config.ts';
import { InputError } from './errors.ts';
import { completeLocal, type LocalConfig, localSchema } from './local-config.ts';
import { BUILT_IN_MODELS } from './trainer.ts';
import { parseOrExplain } from './validate.ts';

export const PARTITIONS = ['iid', 'dirichlet', 'labels', 'natural'] as const;

const count = z.int().min(1);
// The longest wait that a JavaScript timer can hold is about 24 days.
const seconds = z.number().max(86_400);

const line = z
  .string()
  .trim()
  .min(1, 'it is empty')
  .regex(/^\P{Cc}*$/u, 'it holds a line break, a tab or another control character');

const dataSchema = z.strictObject({
  source: line,
  partition: z.enum(PARTITIONS).default('iid'),
  clients: count.max(1_000_000).optional(),
  alpha: z.number().positive().optional(),
  labelsPerClient: count.optional(),
});

const runFileSchema = z.strictObject({
  name: line.max(100).optional(),
  data: z.preprocess((data) => (typeof data === 'string' ? { source: data } : data), dataSchema),
  model: z.enum(BUILT_IN_MODELS).default('mlp'),
  method: z
    .preprocess(
      (method) => (typeof method === 'string' ? { name: method } : method),
      z.looseObject({ name: z.string() }),
    )
    .prefault('fedavg'),
  rounds: count.default(100),
  clientsPerRound: count.optional(),
  minClients: count.optional(),
  overCommit: z.number().min(1).max(10).default(1),
  quorum: z.number().positive().max(1).default(0.5),
  deadlineSeconds: seconds.positive().default(60),
  intervalSeconds: seconds.min(0).default(0),
  local: localSchema.prefault({}),
  devices: devicesSchema.optional(),
  evaluateEvery: count.default(1),
  seed: z.int().min(0).max(0xffffffff).default(1),
});

type ParsedRunFile = z.output<typeof runFileSchema>;
export type DataConfig = { source: string; clients: number } & (
  | { partition: 'iid' }
  | { partition: 'natural' }
  | { partition: 'dirichlet'; alpha: number }
  | { partition: 'labels'; labelsPerClient: number }
);
export type MethodChoice = ParsedRunFile['method'];

/** A run file with its defaults filled in. It is a valid run file itself. */
export interface RunConfig extends ParsedRunFile {
  name: string;
  data: DataConfig;
  local: LocalConfig;
  clientsPerRound: number;
  minClients: number;
}

function completeData(data: ParsedRunFile['data'], defaultClients: number): DataConfig {
  const { alpha, labelsPerClient, partition, source, clients = defaultClients } = data;
  const rest = { source, clients };
  const misplaced = (key: string, needs: string): InputError =>
    new InputError(`data.${key} needs "partition: ${needs}", but the partition is ${partition}`);
  if (alpha !== undefined && partition !== 'dirichlet') throw misplaced('alpha', 'dirichlet');
  if (labelsPerClient !== undefined && partition !== 'labels') throw misplaced('labelsPerClient', 'labels');
  if (partition === 'dirichlet') return { ...rest, partition, alpha: alpha ?? 0.3 };
  if (partition === 'labels') return { ...rest, partition, labelsPerClient: labelsPerClient ?? 3 };
  return { ...rest, partition };
}

function complete(file: ParsedRunFile, defaultClients = 100): RunConfig {
  const data = completeData(file.data, defaultClients);
  const clientsPerRound = file.clientsPerRound ?? Math.min(10, data.clients);
  return {
    ...file,
    name: file.name ?? `${file.model} with ${file.method.name}`,
    data,
    local: completeLocal(file.local),
    clientsPerRound,
    minClients: file.minClients ?? clientsPerRound,
  };
}

export function parseRunConfig(input: unknown): RunConfig {
  return complete(parseOrExplain(runFileSchema, input, 'run file'));
}

/** For hosts that can read the data: a natural partition has a client for each owner unless it says otherwise. */
export async function parseRunConfigWith(
  input: unknown,
  countOwners: (source: string) => Promise<number>,
): Promise<RunConfig> {
  const file = parseOrExplain(runFileSchema, input, 'run file');
  const { partition, clients, source } = file.data;
  return complete(
    file,
    partition === 'natural' && clients === undefined ? await countOwners(source) : undefined,
  );
}

/** The last round is always evaluated. */
export function isEvaluated(config: RunConfig, round: number): boolean {
  return round % config.evaluateEvery === 0 || round === config.rounds;
}
