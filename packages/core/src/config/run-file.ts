import { z } from 'zod';
import { InputError } from '../errors.ts';
import { countOf, formatCount } from '../format.ts';
import { BUILT_IN_MODELS, DEFAULT_MODELS, isBuiltInModel } from '../model/models.ts';
import { completeData, type DataConfig, type DataKeys, dataKeysSchema } from './data-config.ts';
import { devicesSchema } from './device-config.ts';
import { completeLocal, type LocalConfig, localSchema } from './local-config.ts';
import type { DataKind } from './schema.ts';
import { checkStudy, sitesSchema, studySchema } from './study-config.ts';
import { oneLine, parseOrExplain } from './validate.ts';

const count = z.int().min(1);
// The longest wait that a JavaScript timer can hold is about 24 days.
const seconds = z.number().max(86_400);

export const DEFAULT_QUORUM = 0.5;
const DEFAULT_CLIENTS = 100;
const DEFAULT_ROUNDS = 100;
const DEADLINE_SECONDS = 60;
/** A round of a study may take days, so there are few, with more local work. */
export const STUDY_DEFAULTS = { rounds: 10, epochs: 5 };
const MIN_SHARD = 50;
/** An LSTM is slow, and hardly learns at the default learning rate. */
const LOCAL_FOR_TEXT = { steps: 10, learningRate: 2 };

/** Simulated Byzantine clients, which flip the sign of their update and scale it up. */
const attackSchema = z.strictObject({
  share: z.number().positive().lt(1),
  scale: z.number().positive().max(1000).default(10),
});

export const runFileSchema = z.strictObject({
  name: oneLine.max(100).optional(),
  data: z.preprocess((data) => (typeof data === 'string' ? { source: data } : data), dataKeysSchema),
  model: oneLine
    .refine(
      (model) => isBuiltInModel(model) || /[./\\]/.test(model),
      `expected one of ${BUILT_IN_MODELS.join(', ')}, or the path of a model.json`,
    )
    .optional(),
  pixelRange: z.tuple([z.number(), z.number()]).optional(),
  method: z
    .preprocess(
      (method) => (typeof method === 'string' ? { name: method } : method),
      z.looseObject({ name: z.string() }),
    )
    .prefault('fedavg'),
  rounds: count.optional(),
  clientsPerRound: count.optional(),
  minClients: count.optional(),
  overCommit: z.number().min(1).max(10).default(1),
  quorum: z.number().positive().max(1).optional(),
  deadlineSeconds: seconds.positive().default(DEADLINE_SECONDS),
  intervalSeconds: seconds.min(0).default(0),
  local: localSchema.prefault({}),
  devices: devicesSchema.optional(),
  attack: attackSchema.optional(),
  access: z.enum(['open', 'invite']).optional(),
  sites: sitesSchema.optional(),
  study: studySchema.optional(),
  maxExamples: count.optional(),
  guard: z.boolean().default(true),
  evaluateEvery: count.default(1),
  seed: z.int().min(0).max(0xffffffff).default(1),
});

type ParsedRunFile = z.output<typeof runFileSchema>;

/** A run file with its defaults filled in. It is a valid run file itself. */
export interface RunConfig extends Omit<ParsedRunFile, 'data'> {
  name: string;
  data: DataConfig;
  model: string;
  local: LocalConfig;
  rounds: number;
  quorum: number;
  clientsPerRound: number;
  minClients: number;
}

/** Facts about the data on which some defaults depend. IDX and LEAF files have no `kind`. */
export interface SourceFacts {
  kind?: DataKind;
  examples: number;
  owners?: number;
}

function defaultClients({ partition }: DataKeys, facts?: SourceFacts): number {
  if (partition === 'natural' && facts?.owners) return facts.owners;
  if (!facts?.kind) return DEFAULT_CLIENTS;
  return Math.min(DEFAULT_CLIENTS, Math.ceil(facts.examples / MIN_SHARD));
}

function localFor({ local, sites }: ParsedRunFile, kind?: DataKind): ParsedRunFile['local'] {
  if (kind !== 'text')
    return sites && local.steps === undefined ? { epochs: STUDY_DEFAULTS.epochs, ...local } : local;
  const { steps, learningRate } = LOCAL_FOR_TEXT;
  const isPlain = local.optimizer === 'sgd' && !local.momentum;
  return { ...(local.epochs === undefined && { steps }), ...(isPlain && { learningRate }), ...local };
}

function complete(file: ParsedRunFile, facts?: SourceFacts): RunConfig {
  const { sites } = file;
  checkStudy(file, DEADLINE_SECONDS);
  const data = completeData(file.data, sites?.length ?? defaultClients(file.data, facts));
  const kind = data.schema?.kind ?? facts?.kind;
  const model = file.model ?? (kind ? DEFAULT_MODELS[kind] : 'mlp');
  if (file.pixelRange && isBuiltInModel(model)) {
    throw new InputError('pixelRange is for a model of your own; the built-in ones take pixels from 0 to 1');
  }
  const clientsPerRound = file.clientsPerRound ?? sites?.length ?? Math.min(10, data.clients);
  return {
    ...file,
    name: file.name ?? `${isBuiltInModel(model) ? model : 'own model'} with ${file.method.name}`,
    data,
    model,
    local: completeLocal(localFor(file, kind)),
    rounds: file.rounds ?? (sites ? STUDY_DEFAULTS.rounds : DEFAULT_ROUNDS),
    quorum: file.quorum ?? (sites ? 1 : DEFAULT_QUORUM),
    ...(sites && { access: 'invite' }),
    clientsPerRound,
    minClients: file.minClients ?? clientsPerRound,
  };
}

export function parseRunConfig(input: unknown): RunConfig {
  return complete(parseOrExplain(runFileSchema, input, 'run file'));
}

/** For hosts that can read the data, on which the default model and number of clients depend. */
export async function parseRunConfigWith(
  input: unknown,
  examine: (file: { data: DataKeys; model?: string }) => Promise<SourceFacts | undefined>,
): Promise<RunConfig> {
  const file = parseOrExplain(runFileSchema, input, 'run file');
  // First, so that a wrong key is reported before any data is read.
  complete(file);
  return complete(file, await examine(file));
}

/** The last round is always evaluated. */
export function isEvaluated(config: Pick<RunConfig, 'evaluateEvery' | 'rounds'>, round: number): boolean {
  return round % config.evaluateEvery === 0 || round === config.rounds;
}

const DEFAULT_MAX_EXAMPLES = 5_000_000;

/** Bounds the number of examples that a client claims, since that sets its aggregation weight. */
export function checkExamples({ maxExamples = DEFAULT_MAX_EXAMPLES }: RunConfig, examples: number): void {
  if (examples <= maxExamples) return;
  throw new InputError(
    `a client has ${countOf(examples, 'example')}, and this run's maxExamples is ${formatCount(maxExamples)}`,
  );
}
