// The JSON that routes take and give, under the names that OpenAPI shows. `satisfies` keeps it in step with the types.

import type * as views from '@tabflock/core';
import { BACKENDS, oneLine, schemaSchema, studySchema } from '@tabflock/core';
import { z } from 'zod';
import { MAX_HOSTED } from '../../clients/hosted-clients.ts';

export type ShapeOf<View> = { [Key in keyof Required<View>]: z.ZodType };

export const schemaRegistry = z.registry<{ id: string }>();

export function named<Schema extends z.ZodType>(id: string, schema: Schema): Schema {
  schemaRegistry.add(schema, { id });
  return schema;
}

const [text, count, number] = [z.string(), z.int().min(0), z.number()];
/** Any object, whose fields the docs describe. */
const anyObject = (): z.ZodType<object> => z.looseObject({});
const object = anyObject();
const share = number.min(0).max(1).nullable();
export const status = z.enum(['created', 'running', 'paused', 'finished', 'stopped', 'failed']);
const bytes = { bytesUp: count, bytesDown: count };
const common = { id: text, name: text, status, parameters: count, round: count, online: count };

const Round = z.object({
  round: count,
  accuracy: share,
  classAccuracy: share,
  loss: number.nullable(),
  auc: number.optional(),
  mae: number.optional(),
  rmse: number.optional(),
  ...bytes,
  denseBytes: count,
  trainLoss: number,
  invited: count,
  uploads: count,
  seconds: number,
  epsilon: number.optional(),
  density: number.optional(),
  operations: count.optional(),
  drift: number.optional(),
} satisfies ShapeOf<views.RoundRecord>);

const privacy = z
  .object({
    noiseAddedBy: text,
    budget: number,
    delta: number,
    rounds: count,
    epsilon: number,
  } satisfies ShapeOf<views.PrivacyView>)
  .optional();

export const Invite = named(
  'Invite',
  z.object({
    invite: count,
    label: text,
    url: text,
    seats: count.nullable(),
    joined: count,
    revoked: z.boolean(),
  } satisfies ShapeOf<views.InviteView>),
);

export const RunSummary = named(
  'RunSummary',
  z.object({
    ...common,
    method: text,
    modelHash: text,
    config: object,
    recipe: object,
    dataBytes: count,
    joinUrl: text,
    createdAt: text,
    accuracy: share,
    ...bytes,
    denseBytes: count,
    task: z.enum(['classification', 'regression']),
    headless: count,
    refusals: count,
    failures: z.array(z.object({ reason: text, devices: count })),
    privacy,
    notes: z.array(z.object({ level: z.enum(['note', 'warning']), text })).optional(),
    problem: text.nullable(),
    archived: z.boolean(),
    rollbacks: count,
    undoneRounds: count,
  } satisfies ShapeOf<views.RunSummary>),
);

export const Client = z.object({
  client: count,
  name: text.nullable(),
  backend: z.enum(BACKENDS).nullable(),
  state: text,
  examples: count,
  staleness: count.nullable(),
  uploads: count,
  ...bytes,
  loss: number.nullable(),
  updateSize: number.nullable(),
  refusals: count,
  problem: text.nullable(),
} satisfies ShapeOf<views.ClientView>);

export const OpenRun = named(
  'OpenRun',
  z.object({
    ...common,
    model: text,
    method: z.object({ name: text, title: text, summary: text }),
    sends: z.array(text),
    revealing: z.boolean(),
    data: z.object({
      shape: z.array(count),
      classes: z.array(text),
      source: text.optional(),
      shards: count,
      schema: schemaSchema.optional(),
      own: z.boolean(),
      holdBack: number.optional(),
    } satisfies ShapeOf<views.OpenRun['data']>),
    plugins: z.array(text),
    rounds: count,
    minClients: count,
    privacy,
    study: studySchema.extend({ minCount: count, poolsSums: z.boolean() }).optional(),
  } satisfies ShapeOf<views.OpenRun>),
);

export const Health = named('Health', z.object({ status: z.literal('ok') }));
export const Refusal = named('Refusal', z.object({ error: text }));
export const Document = named('Document', anyObject());
export const Catalog = named(
  'Catalog',
  z.object({
    methods: z.array(object),
    models: z.array(text),
    sources: z.array(text),
  } satisfies ShapeOf<views.Catalog>),
);
export const RunSummaries = named('RunSummaries', z.array(RunSummary));
export const RunDetail = named(
  'Run',
  RunSummary.extend({ rounds: z.array(Round), results: object.optional() }),
);
export const RoundPage = named(
  'RoundPage',
  z.object({ rounds: z.array(Round), total: count } satisfies ShapeOf<views.RoundPage>),
);
const Checkpoint = z.object({
  round: count,
  accuracy: share,
  loss: number.nullable(),
  bytes: count,
  best: z.boolean(),
} satisfies ShapeOf<views.CheckpointView>);
export const Checkpoints = named(
  'Checkpoints',
  z.object({
    checkpoints: z.array(Checkpoint),
    bytes: count,
    maxBytes: count,
  } satisfies ShapeOf<views.CheckpointList>),
);
export const Clients = named('Clients', z.array(Client));
export const ClientWindow = named(
  'ClientWindow',
  z.object({
    total: count,
    states: z.record(text, count),
    offset: count,
    clients: z.array(Client),
  } satisfies ShapeOf<views.ClientWindow>),
);
export const Invites = named('Invites', z.array(Invite));
export const Charts = named('Pictures', z.array(z.object({ round: count, pictures: z.array(object) })));
export const OpenRuns = named('OpenRuns', z.array(OpenRun));
export const Model = named(
  'Model',
  z.object({
    model: text,
    inputShape: z.array(count.nullable()),
    hasWeights: z.boolean(),
    classes: z.array(text).optional(),
  } satisfies ShapeOf<views.ModelFacts>),
);

/** The registry checks it, since its defaults depend on its data. */
export const RunFile = named('RunFile', z.unknown());
const runName = oneLine.max(100).optional();
export const RunChange = named(
  'RunChange',
  z.strictObject({
    name: runName,
    rounds: z.int().min(1).optional().describe('The new total'),
    archived: z.boolean().optional(),
  }),
);
export const Rollback = named(
  'Rollback',
  z.strictObject({ round: count.describe('One of the kept rounds') }),
);
export const Duplicate = named(
  'Duplicate',
  z.strictObject({ name: runName, learningRate: number.positive().optional() }).prefault({}),
);
export const Headless = named(
  'Headless',
  z.strictObject({ count: z.int().min(1).describe(`A run can have ${MAX_HOSTED} hosted clients in all`) }),
);
export const NewInvite = named(
  'NewInvite',
  z.strictObject({ label: oneLine.max(100), seats: z.int().min(1).optional() }),
);
export const Failure = named(
  'Failure',
  z.object({ reason: text.min(1), invite: text.optional() } satisfies ShapeOf<views.FailureReport>),
);
