// What the HTTP routes, the dashboard's socket and `simulate --json` give.

import type { RunConfig } from '../config/run-file.ts';
import type { Schema } from '../config/schema.ts';
import type { DataSchema } from '../model/dataset.ts';
import type { Backend } from '../model/trainer.ts';
import type { Chart } from '../stages/charts.ts';
import type { ClientId, Privacy, Recipe, StageKind } from '../stages/stages.ts';
import type { StudyTerms } from '../study/study-views.ts';
import type { RunStatus } from './messages.ts';
import type { ModelResults } from './results.ts';
import type { RunNote } from './run-note.ts';

export interface RoundRecord {
  round: number;
  /** On the test set or the clients' held-back examples, or null where the round was not evaluated. */
  accuracy: number | null;
  /** Mean per-class accuracy. */
  classAccuracy: number | null;
  loss: number | null;
  /** As in `Evaluation`. */
  auc?: number;
  mae?: number;
  rmse?: number;
  bytesUp: number;
  bytesDown: number;
  /** What dense FedAvg's payloads would come to, both ways, with the same clients. */
  denseBytes: number;
  /** Mean local loss of the counted uploads. */
  trainLoss: number;
  invited: number;
  uploads: number;
  /** How long the round took. In a simulation, the virtual time since the round before. */
  seconds: number;
  /** The privacy spent by the end of the round, where the run accounts for it. */
  epsilon?: number;
  /** Where the method thins its model: the share of the kernels' weights that a step uses. */
  density?: number;
  /** With `density`: the multiplications and additions in the products of one training step. */
  operations?: number;
  /** Where clients keep replicas: their root mean square distance from their mean, over the length of that mean. */
  drift?: number;
}

export interface PrivacyView extends Omit<Privacy, 'epsilonAfter'> {
  /** Spent so far. */
  epsilon: number;
}

export interface DownloadsAtStaleness {
  /** Since the client last held the model. Null for its first download. */
  rounds: number | null;
  downloads: number;
  /** Of all those downloads together. */
  bytes: number;
}

export interface RunResult {
  id: string;
  name: string;
  method: string;
  status: RunStatus;
  parameters: number;
  /** SHA-256 of the weights as little-endian float32. */
  modelHash: string;
  config: RunConfig;
  recipe: Recipe;
  /** Training data served to participants. It is in no round's bytes. */
  dataBytes: number;
  rounds: RoundRecord[];
  /** Absent in results of the first release. */
  notes?: RunNote[];
  /** Only from a simulation in synchronous rounds. */
  staleness?: DownloadsAtStaleness[];
  /** Of the latest model that was scored. A coordinator leaves them out of a thinned or a streamed history. */
  results?: ModelResults;
}

export interface FailureCount {
  reason: string;
  devices: number;
}

/** An element of `GET /api/runs`. */
export interface RunSummary extends Omit<RunResult, 'rounds' | 'staleness' | 'results'> {
  joinUrl: string;
  /** ISO 8601. */
  createdAt: string;
  /** Rounds committed. */
  round: number;
  /** The latest evaluation. */
  accuracy: number | null;
  bytesUp: number;
  bytesDown: number;
  denseBytes: number;
  /** What `accuracy` measures. */
  task: 'classification' | 'regression';
  /** Clients ready to train. */
  online: number;
  /** Participants that the coordinator itself hosts. */
  headless: number;
  /** Why the run failed, or why its last attempt at a round did. */
  problem: string | null;
  /** Uploads and messages that were refused as bad. */
  refusals: number;
  /** The commonest reasons for which devices that tried to join cannot train. */
  failures: FailureCount[];
  privacy?: PrivacyView;
  /** Put away: it does not run, and `GET /api/join` does not list it. */
  archived: boolean;
  /** How often it has been rolled back. */
  rollbacks: number;
  /** The rounds that its rollbacks have undone. Their bytes and their privacy stay in the totals. */
  undoneRounds: number;
}

/** `GET /api/runs/:id` */
export interface RunDetail extends RunSummary, RunResult {}

/** `GET /api/runs/:id/rounds` */
export interface RoundPage {
  rounds: RoundRecord[];
  /** Rounds committed. */
  total: number;
}

/** A model that is kept, with its round's held-back score. */
export interface CheckpointView extends Pick<RoundRecord, 'round' | 'accuracy' | 'loss'> {
  /** What it takes in the store, with the method's state. */
  bytes: number;
  best: boolean;
}

/** `GET /api/runs/:id/checkpoints` */
export interface CheckpointList {
  /** Oldest first. */
  checkpoints: CheckpointView[];
  bytes: number;
  maxBytes: number;
}

/** Busiest first. */
export const CLIENT_STATES = [
  'training',
  'uploading',
  'done',
  'idle',
  'loading',
  'paused',
  'failed',
  'offline',
  'left',
  'removed',
] as const;

export type ClientState = (typeof CLIENT_STATES)[number];

/** An element of `GET /api/runs/:id/clients`. */
export interface ClientView {
  client: ClientId;
  /** Its site, or the label of its invitation if that is for one. */
  name: string | null;
  backend: Backend | null;
  state: ClientState;
  examples: number;
  /** Rounds committed since the model that it last downloaded; null before its first download. */
  staleness: number | null;
  /** Its uploads that went into the model. */
  uploads: number;
  bytesUp: number;
  bytesDown: number;
  /** The training loss that came with its last update, where that is known. */
  loss: number | null;
  /** The L2 norm of its last update, where that is known. */
  updateSize: number | null;
  refusals: number;
  /** Why it cannot train, why its last try at a round came to nothing, or what was last refused. */
  problem: string | null;
}

/** `GET /api/runs/:id/clients/window`: a stretch of the sorted clients, and counts over all of them. */
export interface ClientWindow {
  total: number;
  states: Partial<Record<ClientState, number>>;
  offset: number;
  clients: ClientView[];
}

/** An element of `GET /api/runs/:id/invites`. */
export interface InviteView {
  invite: number;
  label: string;
  url: string;
  /** How many clients may join by it, or null for any number. */
  seats: number | null;
  joined: number;
  revoked: boolean;
}

/** An element of `GET /api/runs/:id/pictures`. */
export interface RoundCharts {
  round: number;
  pictures: Chart[];
}

/** An element of `GET /api/join`, which needs no token. */
export interface OpenRun {
  id: string;
  name: string;
  status: RunStatus;
  model: string;
  parameters: number;
  method: { name: string; title: string; summary: string };
  /** What a participant sends, in plain phrases. */
  sends: string[];
  /** Whether that includes something of each single example. */
  revealing: boolean;
  data: DataSchema & { source?: string; shards: number; schema?: Schema; own: boolean; holdBack?: number };
  /** Paths of the modules that hold the coordinator's own stages. */
  plugins: string[];
  round: number;
  rounds: number;
  online: number;
  minClients: number;
  privacy?: PrivacyView;
  study?: StudyTerms;
}

export interface OptionView {
  name: string;
  description: string;
  type: 'number' | 'integer' | 'boolean' | 'choice';
  choices?: string[];
  /** Absent where it follows from the run, as the description says. */
  default?: number | boolean | string;
}

/** An element of `tabflock methods --json`. */
export interface MethodView {
  name: string;
  title: string;
  summary: string;
  /** The problem that it solves. Methods are listed group by group. */
  group: string;
  /** What `local.optimizer` is unless a run file says otherwise, where that is not SGD. */
  optimizer?: 'adam';
  stages: Record<StageKind, string>;
  options: OptionView[];
}

/** `GET /api/catalog`: what a new run may be made of. */
export interface Catalog {
  methods: MethodView[];
  models: string[];
  sources: string[];
}

/** Sent on the `/admin` socket.io namespace. */
export interface DashboardMessages {
  run(summary: RunSummary): void;
  /** The page is of another build than the coordinator. */
  outdated(): void;
  /** Sent when a round is committed, and again when its evaluation is in. */
  round(update: { runId: string; record: RoundRecord; pictures: Chart[] }): void;
  deleted(runId: string): void;
}
