import type {
  Assignment,
  Backend,
  Chart,
  Checkpoint,
  CheckpointView,
  ClientId,
  Consent,
  Difference,
  Layout,
  LogEntry,
  ModelSpec,
  Recipe,
  RoundCharts,
  RoundRecord,
  RunConfig,
  RunStatus,
  Schema,
  Scores,
  SiteSummary,
  Totals,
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
  /** Of the rules by which files become examples. A run stored without one reads its source literally. */
  readerRevision?: 2;
  /** A study's preparation is over, and `model.schema` has the scaling of all its sites. */
  isPooled?: boolean;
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
  site?: StoredSite;
}

/** A round of a study, told apart from the one of that number before a rollback. */
export interface StudyRound {
  round: number;
  rollbacks: number;
}

/** What a study knows of one of its sites, which is one client for as long as the study lasts. */
export interface StoredSite {
  /** Whether a device has taken its place. Until one does, its secret is one that nobody knows. */
  isClaimed: boolean;
  consent?: Consent;
  lastSeenAt?: string;
  summary?: SiteSummary;
  check?: { differences: Difference[]; confirmed: boolean; at: string };
  /** Its upload for that round is among the records. */
  uploaded?: StudyRound;
  /** Of the model after that round. */
  score?: StudyRound & { totals: Totals | null };
}

export interface HeldUpload extends StudyRound {
  client: ClientId;
  assignment: Assignment;
  bytes: Uint8Array;
}

export interface Records {
  /** Of the latest model that was scored. */
  results: Pick<Scores, 'totals' | 'parts'> & { round: number };
  log: LogEntry;
  upload: HeldUpload;
}

export type RecordKind = keyof Records;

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
  /** What the run's checkpoints may take in all. */
  maxCheckpointBytes?: number;
}

/** How many of a run's last rounds are held in memory. */
export const RECENT_ROUNDS = 200;

export type ByteTotals = Pick<RoundRecord, 'bytesUp' | 'bytesDown' | 'denseBytes'>;

export interface StoredHistory {
  /** The last `RECENT_ROUNDS`. */
  rounds: RoundRecord[];
  /** Over all rounds, undone ones too. A new run has neither this nor the next. */
  totals?: ByteTotals;
  /** The latest score. */
  accuracy?: number | null;
}

export interface StoredRun extends StoredHistory {
  definition: RunDefinition;
  epoch: number;
  state: RunState;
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
  /** For a study, whose held uploads are now in the model. */
  dropsUploads?: boolean;
}

export interface Rollback {
  round: number;
  status: RunStatus;
  /** Those that have changed. */
  clients: StoredClient[];
}

export interface RolledBack extends StoredHistory {
  state: RunState;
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
  /** Leaves the rest of the stored config as it is. */
  changeConfig(lease: Lease, config: Partial<RunConfig>, state: Partial<RunState>): Promise<void>;
  deleteRun(lease: Lease): Promise<void>;
  saveClients(lease: Lease, clients: StoredClient[]): Promise<void>;
  saveInvite(lease: Lease, invite: StoredInvite): Promise<void>;
  /** Rejects unless the round follows the last one committed. Checkpoints that are no longer kept are deleted. */
  commitRound(lease: Lease, commit: RoundCommit): Promise<void>;
  updateRound(lease: Lease, record: RoundRecord, results?: Records['results']): Promise<void>;
  /** Ends a study's preparation. */
  savePooledSchema(lease: Lease, schema: Schema): Promise<void>;
  addToLog(lease: Lease, entry: LogEntry): Promise<void>;
  loadLog(runId: string): Promise<LogEntry[]>;
  loadResults(runId: string): Promise<Records['results'] | undefined>;
  /** Keeps a site's upload until its round is committed. `clients` are those that have changed. */
  holdUpload(lease: Lease, upload: HeldUpload, clients: StoredClient[]): Promise<void>;
  loadHeldUploads(runId: string): Promise<HeldUpload[]>;
  dropHeldUploads(lease: Lease): Promise<void>;
  /** Rejects unless the round's checkpoint is kept. */
  rollBack(lease: Lease, rollback: Rollback): Promise<RolledBack>;
  /** Oldest first. */
  listCheckpoints(runId: string): Promise<CheckpointView[]>;
  /** Of the latest round. */
  loadState(runId: string): Promise<SavedState>;
  /** Without `round`, the latest. */
  loadModel(runId: string, round?: number): Promise<VersionedModel>;
  loadRounds(runId: string, after: number, limit: number): Promise<RoundRecord[]>;
  /** At most `points` records up to round `last`, each with the bytes and seconds since the one before. */
  loadThinned(runId: string, last: number, points: number): Promise<RoundRecord[]>;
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
