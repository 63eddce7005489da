// network → sampler → download → local rule → gate → upload → aggregator → server step
//
// A stage holds no state of its own. `State` is kept by the coordinator and committed with each round,
// `Memory` by each client. Both are JSON values and typed arrays. A stage may reuse the arrays of the
// `State` that it is given, but never those of a `Memory`.
// From the upload onwards, vectors span the trainable weights: running statistics are always sent uncompressed.

import type { Random } from '../math/random.ts';
import type { Formula, Statement, StepInputs } from '../model/formula.ts';
import type { Layout } from '../model/layout.ts';
import type { Probe, Structure } from '../model/trainer.ts';
import type { ByteReader } from '../wire/byte-reader.ts';
import type { ByteWriter } from '../wire/byte-writer.ts';
import type { Chart } from './charts.ts';

/** A client's place in the order of joining, from 0. */
export type ClientId = number;

export interface StageContext {
  /** On a client whose first model does not follow from the seed. */
  firstWeights?(): Float32Array;
  layout: Layout;
  seed: number;
  clientsPerRound: number;
}

/** A stage's state after a round, and its charts. */
export interface Settled<State> {
  state: State;
  pictures?: Chart[];
}

/** The cost of training under a method that sparsifies the model or drops channels. */
export interface ComputeCost {
  /** The share of the kernels' weights that a step uses. */
  density: number;
  /** Multiply-adds for one example, forward and backward. */
  products: number;
}

/** The compute cost of a stage that changes the architecture. The change itself is a `ModelVariant`. */
export interface NetworkStage {
  effort?: ComputeCost;
}

/** The clients that are online. There may be thousands, so a sampler should not walk through them all. */
export interface Roster {
  /** In ascending order. */
  readonly clients: readonly ClientId[];
  readonly totalExamples: number;
  has(client: ClientId): boolean;
  examplesOf(client: ClientId): number;
}

export interface Invitee {
  client: ClientId;
  examples: number;
  /** Its aggregation weight if every stratum fills its quota. */
  weight: number;
}

export interface Stratum {
  invitees: Invitee[];
  /** The first `quota` answers count. At least 1 unless there are no invitees. */
  quota: number;
}

export interface Sampler<State = unknown> {
  initialState(): State;
  /**
   * Samples a round's clients. The roster is never empty. A draw may be thrown away, so it leaves `state`
   * unchanged.
   */
  draw(state: State, from: { roster: Roster; overCommit: number; random: Random }): Draw<State>;
}

export interface Draw<State = unknown> {
  /** Stratum 0 holds the clients that the sampler favours, or all of them. */
  strata: Stratum[];
  /**
   * The round closes with whoever answers, even nobody: trying again would change each client's sampling
   * probability.
   */
  unconditional?: boolean;
  /** Given who was counted in each stratum, their aggregation weights in the same arrangement. */
  close(counted: Invitee[][]): Settled<State> & { weights: number[][] };
}

/** A model, with what its holder has learnt from the steps that led to it. */
export interface HeldModel {
  weights: Float32Array;
  /** See `CodebookSteps`. */
  codebook?: unknown;
}

export interface ModelChange {
  before: Float32Array;
  after: Float32Array;
  version: number;
  /** The step as the server step coded it, if it did. */
  code?: Uint8Array;
}

/** Model version v is the model after v rounds. Downloads cover the whole flat model. */
export interface Download<State = unknown> {
  /** Whether a client gains anything from keeping its model between rounds. */
  readonly incremental: boolean;
  /** On the client: version 0, where it can be made from the seed and need not be sent. */
  firstModel?(): Float32Array;
  initialState(): State;
  record(state: State, change: ModelChange): State;
  /**
   * The patch that takes a client from version `held` to `weights` exactly, or null where a snapshot is no
   * larger.
   */
  patch(state: State, target: HeldModel & { version: number; held: number }): Uint8Array | null;
  /** A patch that needs nothing of what the client holds, or null where a snapshot will do. */
  restart?(state: State, target: HeldModel & { version: number }): Uint8Array | null;
  /** On the client: applies a patch, and returns a new array. */
  apply(held: Float32Array, patch: ByteReader, brief: Uint8Array): Float32Array;
  /** On the client, in place of `apply`: applies a patch to the codebook as well. */
  follow?(held: HeldModel, patch: ByteReader): HeldModel;
}

/** What a client knows once it has downloaded a round. */
export interface ClientRound {
  round: number;
  client: ClientId;
  /** The trainable weights of the global model. */
  start: Float32Array;
  /** What the upload stage's coordinator half wrote for this round. */
  brief: Uint8Array;
  /** The server step's, where the download passes it on. */
  codebook?: unknown;
}

/**
 * What a rule adds to the optimiser's steps: see `StepProgram`. Its formulas may also use the scalar
 * `learningRate`, its undecayed `firstRate`, and the vector `velocity` where the optimiser has momentum.
 */
export interface LocalPlan {
  vectors?: Record<string, Float32Array>;
  inputs?(step: number, steps: number): StepInputs;
  forward?: Formula;
  /** Between the gradient and the optimiser's step. */
  before?: Statement[];
  after?: Statement[];
}

export interface LocalRule {
  plan(round: ClientRound): LocalPlan;
}

export type Report = Record<string, number>;

/** Client selection after training: clients report after training, and only those selected upload. */
export interface Gate {
  /** On the client. */
  report(result: { start: Float32Array; trained: Float32Array; loss: number; examples: number }): Report;
  /** Validates the report of a client that joined with `examples`. Returns the problem, if there is one. */
  fault(report: Report, examples: number): string | undefined;
  /** Picks the clients that upload. `reports` is in client order and never empty. Selects at least one. */
  select(reports: { client: ClientId; report: Report }[]): { selected: ClientId[]; pictures?: Chart[] };
}

/** A decoded upload. It stays about as small as its encoding, whose memory is used again after the round. */
export interface Update {
  /** The part of the weights that it covers, where that is not all of them. */
  span?: { start: number; end: number };
  /** The weights that it has trained, where it has left others alone. */
  trained?(): Uint32Array;
  /** sum += weight · Δ */
  addTo(sum: Float32Array, weight: number): void;
}

export interface Contribution<Decoded extends Update = Update> {
  client: ClientId;
  weight: number;
  update: Decoded;
  /** The change of the running statistics. */
  statistics: Float32Array;
}

/** Numbers that the coordinator hands one client to shape its upload. Empty without `assign`. */
export type Assignment = number[];

export interface UploadInput<Memory = unknown> extends ClientRound {
  trained: Float32Array;
  assignment: Assignment;
  stratum: number;
  /** The weight that this upload is expected to get. */
  weight: number;
  /** What the client kept from its last counted upload, such as an error-feedback residual. */
  previous?: Memory;
  /** What `structure` gave. */
  structure?: Structure;
  /** The dense gradient at the trained weights, if `wantsProbe` asked for it. */
  probe?: Probe;
}

/** Computes the dense gradient at these trainable weights, on the client's batch number `batch`. */
export type Prober = (weights: Float32Array, batch: number) => Promise<Probe>;

export interface Upload<State = unknown, Memory = unknown, Decoded extends Update = Update> {
  /** On the client: writes the payload. Returns the state to keep if this upload is counted. */
  encode(input: UploadInput<Memory>, out: ByteWriter): Memory | undefined;
  initialState(): State;
  /** Changes the initial model in place, such as to apply a mask. */
  shape?(weights: Float32Array): void;
  /** On the client: what to train. */
  structure?(round: ClientRound, probe: Prober): Structure | Promise<Structure>;
  wantsProbe?(round: ClientRound): boolean;
  /** On the client: decodes the trainable weights from a brief, for methods whose brief encodes the model. */
  rebuild?(brief: Uint8Array): Float32Array;
  /** Under local differential privacy: how many different uploads a client may ever send. */
  readonly mostUploads?: number;
  /** Whether a client with a low weight may send an update that is larger in proportion. */
  readonly offsetsWeight?: boolean;
  /** One assignment for each of `clients`, which are in ascending order. */
  assign?(round: number, clients: ClientId[]): Assignment[];
  /** A round may be opened more than once, so opening leaves `state` unchanged. */
  open(
    state: State,
    round: { round: number; start: Float32Array; codebook?: unknown },
  ): UploadRound<State, Decoded>;
}

export interface UploadRound<State = unknown, Decoded extends Update = Update> {
  /** Goes to every client with its download. */
  brief: Uint8Array;
  /** Ascending positions that every client sends this round. */
  shared?: Uint32Array;
  /** Throws a `WireError` on anything that `encode` could not have written. */
  decode(payload: ByteReader, from: { client: ClientId; assignment: Assignment }): Decoded;
  /** `step` is what was added to the trainable `weights`. An upload that `shape`s them may change them again here. */
  close(result: {
    contributions: Contribution<Decoded>[];
    step: Float32Array;
    weights: Float32Array;
  }): Settled<State> & { effort?: ComputeCost };
}

export interface Aggregator {
  /**
   * Aggregates a round's updates. `contributions` is in client order, so arrival order cannot change the sum.
   * Only an `unconditional` draw leaves it empty.
   */
  combine(contributions: Contribution[]): {
    update: Float32Array;
    statistics: Float32Array;
    pictures?: Chart[];
    /** What later stages take for the number of uploads, where the true one must stay hidden. */
    count?: number;
  };
}

/** Steps that are coded with a codebook, which the coordinator and each client learn from the steps before. */
export interface CodebookSteps<State = unknown, Codebook = unknown> {
  codebookOf(state: State): Codebook;
  /** On the client: as `ServerStep.retake`. Returns the next codebook. There is none at version 0. */
  retake(code: Uint8Array, trainable: Float32Array, codebook?: Codebook): Codebook | undefined;
  /** Whether this code sets the weights and the codebook, whatever they were. */
  isKeyframe(code: Uint8Array): boolean;
  /** The keyframe of version 0, or an exact and large one of the model given. */
  keyframe(model?: { trainable: Float32Array; codebook: Codebook }): Uint8Array;
}

export interface StepInput {
  /** The aggregated update, which the step may overwrite. */
  update: Float32Array;
  shared?: Uint32Array;
  /** The share of the online clients whose uploads counted. */
  participation: number;
  /** The share of those uploads that were their client's first, where that is known and no secret. */
  newcomers?: number;
  /** The trainable weights before the step. */
  start: Float32Array;
}

export interface TakenStep<State> extends Settled<State> {
  step: Float32Array;
  code?: Uint8Array;
  /** The trainable weights after the step, where adding it would round them otherwise. */
  trainable?: Float32Array;
}

export interface ServerStep<State = unknown> {
  initialState(): State;
  /** The server optimiser: turns the aggregated update into what is added to the model. */
  apply(state: State, round: StepInput): TakenStep<State>;
  /** On the client: replays the step that `code` encodes, with a result bit-identical to the coordinator's. */
  retake?(code: Uint8Array, trainable: Float32Array): void;
  /** For a download that can `follow`, in place of `retake`. */
  readonly codebookSteps?: CodebookSteps<State>;
}

/** The stages of synchronous rounds. */
export interface RoundStages {
  network: NetworkStage;
  sampler: Sampler;
  download: Download;
  localRule: LocalRule;
  /** Null where everybody who trains uploads. */
  gate: Gate | null;
  upload: Upload;
  aggregator: Aggregator;
  serverStep: ServerStep;
}

export const STAGE_KINDS = [
  'protocol',
  'network',
  'sampler',
  'download',
  'localRule',
  'gate',
  'upload',
  'aggregator',
  'serverStep',
] as const satisfies readonly (keyof RoundStages | 'protocol')[];

export type StageKind = (typeof STAGE_KINDS)[number];

export interface StageSetting {
  name: string;
  options: Record<string, unknown>;
}

/** A method with every stage and default spelled out. A run stores it, so new defaults leave the run alone. */
export interface Recipe {
  name: string;
  stages: Record<StageKind, StageSetting>;
  /** Local rules that act after the first, in this order. */
  furtherRules?: StageSetting[];
}

/** The differential privacy that a run gives each client. */
export interface Privacy {
  noiseAddedBy: 'coordinator' | 'device';
  /** The ε that the run will not exceed. */
  budget: number;
  delta: number;
  /** The most rounds that the budget pays for. */
  rounds: number;
  epsilonAfter(rounds: number): number;
}
