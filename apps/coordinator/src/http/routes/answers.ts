// The shapes of the JSON answers, for the OpenAPI document. `satisfies` keeps them in step with the types.

import {
  BACKENDS,
  type Catalog,
  type ClientView,
  type ClientWindow,
  type InviteView,
  type ModelFacts,
  type OpenRun,
  type PrivacyView,
  type RoundRecord,
  type RunSummary,
  schemaSchema,
} from '@tabflock/core';
import { z } from 'zod';

type ShapeOf<View> = { [Key in keyof Required<View>]: z.ZodType };

const [text, count, number, object] = [z.string(), z.int().min(0), z.number(), z.looseObject({})];
const share = number.min(0).max(1).nullable();
const status = z.enum(['created', 'running', 'paused', 'finished', 'stopped', 'failed']);
const bytes = { bytesUp: count, bytesDown: count };
const common = { id: text, name: text, status, parameters: count, round: count, online: count };

const Round = z.object({
  round: count,
  accuracy: share,
  classAccuracy: share,
  loss: number.nullable(),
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
} satisfies ShapeOf<RoundRecord>);

const privacy = z
  .object({
    noiseAddedBy: text,
    budget: number,
    delta: number,
    rounds: count,
    epsilon: number,
  } satisfies ShapeOf<PrivacyView>)
  .optional();

const Invite = z.object({
  invite: count,
  label: text,
  url: text,
  seats: count.nullable(),
  joined: count,
  revoked: z.boolean(),
} satisfies ShapeOf<InviteView>);

const Summary = z.object({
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
  problem: text.nullable(),
} satisfies ShapeOf<RunSummary>);

export const Client = z.object({
  client: count,
  backend: z.enum(BACKENDS).nullable(),
  state: text,
  examples: count,
  staleness: count.nullable(),
  uploads: count,
  ...bytes,
  refusals: count,
  problem: text.nullable(),
} satisfies ShapeOf<ClientView>);

const Invitation = z.object({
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
  } satisfies ShapeOf<OpenRun['data']>),
  plugins: z.array(text),
  rounds: count,
  minClients: count,
  privacy,
} satisfies ShapeOf<OpenRun>);

export const ANSWERS = {
  Health: z.object({ status: z.literal('ok') }),
  Refusal: z.object({ error: text }),
  Document: object,
  Catalog: z.object({
    methods: z.array(object),
    models: z.array(text),
    sources: z.array(text),
  } satisfies ShapeOf<Catalog>),
  RunSummary: Summary,
  RunSummaries: z.array(Summary),
  Run: Summary.extend({ rounds: z.array(Round) }),
  Clients: z.array(Client),
  ClientWindow: z.object({
    total: count,
    states: z.record(text, count),
    offset: count,
    clients: z.array(Client),
  } satisfies ShapeOf<ClientWindow>),
  Invite,
  Invites: z.array(Invite),
  Pictures: z.array(z.object({ round: count, pictures: z.array(object) })),
  OpenRun: Invitation,
  OpenRuns: z.array(Invitation),
  Model: z.object({
    model: text,
    inputShape: z.array(count.nullable()),
    hasWeights: z.boolean(),
    classes: z.array(text).optional(),
  } satisfies ShapeOf<ModelFacts>),
};
