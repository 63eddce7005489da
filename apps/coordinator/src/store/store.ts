import type {
  Backend,
  Checkpoint,
  ClientId,
  Layout,
  ModelSpec,
  Picture,
  Recipe,
  RoundPictures,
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
  /** Set where the run came from `--run`, so that a restart finds it again. */
  fileKey: string | null;
}

export interface RunStanding {
  status: RunStatus;
  problem: string | null;
  modelHash: string;
  dataBytes: number;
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
}

export interface StoredRun {
  definition: RunDefinition;
  standing: RunStanding;
  rounds: RoundRecord[];
  clients: StoredClient[];
}

export interface SavedState {
  checkpoint: Checkpoint;
  samplerState: unknown;
}

export interface RoundCommit extends SavedState {
  record: RoundRecord;
  pictures: Picture[];
  modelHash: string;
  dataBytes: number;
  /** Those that have changed. */
  clients: StoredClient[];
}

/** Each method is one transaction. */
export interface Store {
  /** Oldest first. */
  loadRuns(): Promise<StoredRun[]>;
  createRun(
    definition: RunDefinition,
    standing: RunStanding,
    first: SavedState,
    base?: Uint8Array,
  ): Promise<void>;
  updateRun(runId: string, change: Partial<RunStanding>): Promise<void>;
  saveClients(runId: string, clients: StoredClient[]): Promise<void>;
  /** Rejects unless the round follows the last one committed. */
  commitRound(runId: string, commit: RoundCommit): Promise<void>;
  updateRound(runId: string, record: RoundRecord): Promise<void>;
  loadState(runId: string): Promise<SavedState>;
  loadModel(runId: string): Promise<VersionedModel>;
  /** Only a run with an imported model has one. */
  loadBase(runId: string): Promise<Uint8Array | undefined>;
  loadPictures(runId: string, last: number): Promise<RoundPictures[]>;
  close(): Promise<void>;
}
