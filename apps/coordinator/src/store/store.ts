import type {
  Backend,
  Chart,
  Checkpoint,
  ClientId,
  Layout,
  ModelSpec,
  Recipe,
  RoundCharts,
  RoundRecord,
  RunConfig,
  RunStatus,
  VersionedModel,
} from '@tabflock/core';

/** What is fixed when a run is created. */
export interface RunDefinition {
  id: string;
  createdAt: string;
  config: RunConfig;
  recipe: Recipe;
  model: Omit<ModelSpec, 'base'>;
  layout: Layout;
  /** The built-in name or the folder behind `config.data.source`, if there is one. */
  sourcePath: string | null;
  /** Of the examples that it reads there. A run stored without one adopts it when it first does. */
  sourceDigest?: string;
  /** Set where the run came from `--run`, so that a restart finds it again. */
  fileKey: string | null;
}

export interface SourceChange {
  sourcePath: string;
  sourceDigest: string;
  name?: string;
}

export interface RunState {
  status: RunStatus;
  problem: string | null;
  modelHash: string;
  dataBytes: number;
  /** How often it has been rolled back, and how many rounds that has undone in all. */
  rollbacks?: number;
  undoneRounds?: number;
  archived?: boolean;
}

export interface StoredClient {
  client: ClientId;
  secretHash: string;
  backend: Backend | null;
  examples: number;
  /** The model version that it last downloaded. */
  held: number | null;
  /** The last round in which its upload went into the model. */
  counted: number | null;
  uploads: number;
  bytesUp: number;
  bytesDown: number;
  left: boolean;
  /** Whether it was connected and not paused. After a restart, the next round waits for these. */
  present?: boolean;
  refusals?: number;
  /** Why it cannot train, until it is ready after all. */
  failure?: string;
  /** It failed before it was ever ready, so its seat is free, and the next to join gets its number. */
  vacant?: boolean;
  /** The invitation by which it came. */
  invite?: number;
  /** The organiser has removed it, and it cannot come back. */
  removed?: boolean;
  /** The training loss and the L2 norm of its last update. */
  loss?: number;
  updateSize?: number;
  /** Set once an update of its has cost a round: the guard leaves out any that is larger. */
  sizeLimit?: number;
}

export interface StoredInvite {
  invite: number;
  label: string;
  code: string;
  seats: number | null;
  revoked: boolean;
}

/** The right to write to a run. It lapses when the run is claimed again, which begins a new epoch. */
export interface Lease {
  id: string;
  epoch: number;
}

export interface StoredRun {
  definition: RunDefinition;
  epoch: number;
  state: RunState;
  rounds: RoundRecord[];
  clients: StoredClient[];
  invites: StoredInvite[];
}

export interface SavedState {
  checkpoint: Checkpoint;
  samplerState: unknown;
}

export interface RoundCommit extends SavedState {
  record: RoundRecord;
  pictures: Chart[];
  modelHash: string;
  dataBytes: number;
  /** Those that have changed. */
  clients: StoredClient[];
}

export type StorePlace = { folder: string; must?: 'existing' } | { databaseUrl: string };

export interface RunEntry {
  id: string;
  status: RunStatus;
  fileKey: string | null;
}

/** The name of the error of a write that may not have happened. The run must then be taken afresh from the store. */
export const LEASE_LOST = 'LeaseLost';

export const leaseLost = (cause: string): Error => Object.assign(new Error(cause), { name: LEASE_LOST });

/** Each method is one transaction. */
export interface Store {
  /** Oldest first. */
  listRuns(): Promise<RunEntry[]>;
  loadRun(runId: string): Promise<StoredRun>;
  /** False, and nothing is written, if a run with its `fileKey` exists. */
  createRun(run: StoredRun, state: SavedState, base?: Uint8Array): Promise<boolean>;
  claim(runId: string): Promise<void>;
  updateRun(lease: Lease, change: Partial<RunState>): Promise<void>;
  /** `name` is the new `config.data.source`. */
  updateSource(lease: Lease, change: SourceChange): Promise<void>;
  saveClients(lease: Lease, clients: StoredClient[]): Promise<void>;
  saveInvite(lease: Lease, invite: StoredInvite): Promise<void>;
  /** Rejects unless the round follows the last one committed. Its checkpoint takes the place of that one's. */
  commitRound(lease: Lease, commit: RoundCommit): Promise<void>;
  updateRound(lease: Lease, record: RoundRecord): Promise<void>;
  loadState(runId: string): Promise<SavedState>;
  loadModel(runId: string): Promise<VersionedModel>;
  /** Only a run with an imported model has one. */
  loadBase(runId: string): Promise<Uint8Array | undefined>;
  loadCharts(runId: string, last: number): Promise<RoundCharts[]>;
  /** Only the last few are kept. */
  saveUpload(name: string, zip: Uint8Array): Promise<void>;
  loadUpload(name: string): Promise<Uint8Array | undefined>;
  /** Why it cannot be written to just now, if it cannot. */
  fault(): Promise<string | undefined>;
  /** Writes a consistent copy of everything to a new file, which the caller removes. */
  snapshot(): Promise<string>;
  close(): Promise<void>;
}
