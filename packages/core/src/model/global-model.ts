import { WireError } from '../errors.ts';
import {
  type ScreenedUpdate,
  type ScreenSetup,
  type ScreenState,
  UpdateScreen,
} from '../guard/update-screen.ts';
import { sizeOfChange, sizesByWeight } from '../guard/update-size.ts';
import { addScaled, allFinite, checksum, norm } from '../math/vectors.ts';
import type { Chart } from '../stages/charts.ts';
import type {
  Assignment,
  ClientId,
  ComputeCost,
  Contribution,
  HeldModel,
  RoundStages,
  UploadRound,
} from '../stages/stages.ts';
import { encodeDownload, type VersionedModel } from '../wire/download-frame.ts';
import { decodeUpload } from '../wire/upload-frame.ts';
import { initialWeights, type Layout } from './layout.ts';

/** The model and the state of every stage that works on weights. */
export interface Checkpoint extends Omit<VersionedModel, 'codebook'> {
  protocol: unknown;
  download: unknown;
  upload: unknown;
  serverStep: unknown;
  /** What the guard compares the next updates with. */
  guard?: ScreenState;
}

export function firstCheckpoint(
  pipeline: RoundStages,
  layout: Layout,
  seed: number,
  first = initialWeights(layout, seed),
): Checkpoint {
  const weights = first.slice();
  pipeline.upload.shape?.(weights.subarray(0, layout.trainable));
  return {
    version: 0,
    weights,
    protocol: null,
    download: pipeline.download.initialState(),
    upload: pipeline.upload.initialState(),
    serverStep: pipeline.serverStep.initialState(),
  };
}

export interface Sender {
  client: ClientId;
  attempt: number;
  assignment: Assignment;
}

export interface Aggregation {
  attempt: number;
  /** In client order. */
  counted: { client: ClientId; weight: number }[];
  /** Clients online as the round closed. By default, only those counted. */
  online?: number;
  /** The share of the counted clients that had never been counted before. */
  newcomers?: number;
}

export const leftOutOf = (updates: ScreenedUpdate[]): ClientId[] =>
  updates.flatMap(({ client, leftOut }) => (leftOut ? client : []));

/** The round without the updates that were left out, whose weight goes to the rest. Nothing if none remains. */
export function withoutLeftOut<Round extends Aggregation>(
  round: Round,
  updates: ScreenedUpdate[],
): Round | undefined {
  const leftOut = new Set(leftOutOf(updates));
  if (leftOut.size === 0) return round;
  const kept = round.counted.filter(({ client }) => !leftOut.has(client));
  const [before, after] = [round.counted, kept].map((some) =>
    some.reduce((sum, { weight }) => sum + weight, 0),
  );
  const counted = kept.map(({ client, weight }) => ({ client, weight: (weight * before) / after }));
  return counted.length > 0 ? { ...round, counted } : undefined;
}

export interface RoundResult {
  trainLoss: number;
  pictures: Chart[];
  effort?: ComputeCost;
  drift?: number;
}

const ROUNDING = 1e-6;

type Received = Pick<Contribution, 'update' | 'statistics'> & { loss: number; size: number };

/**
 * The global model: it encodes downloads, decodes uploads and aggregates them.
 * The engine decides whose uploads count. Only their host connects the two, so this can run on its own thread.
 */
export class GlobalModel {
  private uploadRound: UploadRound;
  private digest: number;
  private readonly downloads = new Map<number | null, Uint8Array<ArrayBuffer>>();
  private readonly received = new Map<ClientId, Received>();
  private readonly guard?: UpdateScreen;
  private scratch?: Float32Array;
  private attempt = -1;

  /** Without `guard`, updates are not measured. */
  constructor(
    private readonly pipeline: RoundStages,
    private readonly layout: Layout,
    private state: Checkpoint,
    guard?: ScreenSetup,
  ) {
    this.guard = guard && new UpdateScreen(guard, state.guard);
    this.uploadRound = this.openRound();
    this.digest = checksum(state.weights);
  }

  get checkpoint(): Checkpoint {
    return this.state;
  }

  /** What a client holds after its download. */
  get asHeld(): HeldModel {
    const { download, serverStep } = this.pipeline;
    const codebook = download.follow && serverStep.codebookSteps?.codebookOf(this.state.serverStep);
    return { weights: this.state.weights, codebook };
  }

  /**
   * The download for a client that holds version `held`. Clients at one version share one encoding. A version that
   * does not exist yet stands for any model that is of no use.
   */
  download(held: number | null): Uint8Array<ArrayBuffer> {
    const { version, weights } = this.state;
    const base = held === null ? null : Math.min(held, version + 1);
    let bytes = this.downloads.get(base);
    if (!bytes) {
      const patch = base === null ? null : this.patchFrom(base);
      bytes =
        base !== null && patch === null
          ? this.download(null)
          : encodeDownload({ version, weights, checksum: this.digest }, this.uploadRound.brief, patch);
      this.downloads.set(base, bytes);
    }
    return bytes;
  }

  /** Checks an upload and holds it for `aggregate`. A client's first upload in an attempt stands. */
  receive(sender: Sender, bytes: Uint8Array): void {
    const expected = { round: this.state.version + 1, layout: this.layout };
    const upload = decodeUpload(bytes, expected, (payload) => this.uploadRound.decode(payload, sender));
    this.checkVariances(upload.statistics);
    if (sender.attempt > this.attempt) {
      this.received.clear();
      this.attempt = sender.attempt;
    }
    if (sender.attempt === this.attempt && !this.received.has(sender.client)) {
      this.received.set(sender.client, { ...upload, size: this.guard ? this.sizeOf(upload) : 0 });
    }
  }

  /** Says which of a closed round's updates may be aggregated. `examples` are those of each counted client. */
  screen({ attempt, counted, examples }: Aggregation & { examples: number[] }): ScreenedUpdate[] {
    const uploads = counted.map(({ client }) => this.uploadOf(client, attempt));
    const measured = uploads.map(({ size }) => size);
    const sizes = this.pipeline.upload.offsetsWeight ? sizesByWeight(measured, counted) : measured;
    const updates = counted.map(({ client }, i) => ({
      client,
      size: sizes[i],
      loss: uploads[i].loss,
      examples: examples[i],
    }));
    return this.guard?.screen(updates, norm(this.state.weights.subarray(0, this.layout.trainable))) ?? [];
  }

  /** Moves to the next version. Earlier weights are never written to, so they may be held on to. */
  aggregate({ attempt, counted, online = 0, newcomers }: Aggregation): RoundResult {
    const contributions = counted.map(({ client, weight }) => ({
      ...this.uploadOf(client, attempt),
      client,
      weight,
    }));
    const { aggregator, serverStep, download } = this.pipeline;
    const { update, statistics, pictures = [], count: publicCount } = aggregator.combine(contributions);
    const count = publicCount ?? counted.length;
    const before = this.state.weights;
    const stepped = serverStep.apply(this.state.serverStep, {
      update,
      shared: this.uploadRound.shared,
      participation: count / Math.max(online, count),
      newcomers: publicCount === undefined ? newcomers : undefined,
      start: before.subarray(0, this.layout.trainable),
    });

    const after = before.slice();
    if (stepped.trainable) after.set(stepped.trainable);
    else addScaled(after, stepped.step, 1);
    addScaled(after.subarray(this.layout.trainable), statistics, 1);
    const version = this.state.version + 1;
    if (!allFinite(after))
      throw new Error(`the model overflowed in round ${version}; try a lower learning rate`);

    const closed = this.uploadRound.close({
      contributions,
      step: stepped.step,
      weights: after.subarray(0, this.layout.trainable),
    });
    this.state = {
      protocol: null,
      version,
      weights: after,
      download: download.record(this.state.download, { before, after, version, code: stepped.code }),
      upload: closed.state,
      serverStep: stepped.state,
      ...(this.guard && { guard: this.guard.state }),
    };
    this.uploadRound = this.openRound();
    this.digest = checksum(after);
    this.downloads.clear();
    this.received.clear();
    return {
      trainLoss: contributions.reduce((sum, { loss }) => sum + loss, 0) / (contributions.length || 1),
      effort: closed.effort ?? this.pipeline.network.effort,
      pictures: [...(closed.pictures ?? []), ...pictures, ...(stepped.pictures ?? [])],
    };
  }

  private patchFrom(held: number): Uint8Array | null {
    const { download } = this.pipeline;
    const { version, download: state } = this.state;
    const target = { ...this.asHeld, version };
    return (
      (held <= version && download.patch(state, { ...target, held })) ||
      (download.restart?.(state, target) ?? null)
    );
  }

  private uploadOf(client: ClientId, attempt: number): Received {
    const upload = attempt === this.attempt ? this.received.get(client) : undefined;
    if (!upload) throw new Error(`client ${client} was counted without an upload`);
    return upload;
  }

  private sizeOf({ update, statistics }: Pick<Received, 'update' | 'statistics'>): number {
    const { trainable } = this.layout;
    this.scratch ??= new Float32Array(trainable);
    update.addTo(this.scratch.fill(0), 1);
    return sizeOfChange(this.scratch, statistics, this.state.weights.subarray(trainable));
  }

  /** A negative variance would turn every client's next step into NaN. */
  private checkVariances(changes: Float32Array): void {
    const { tensors, trainable } = this.layout;
    for (const { role, offset, size, name } of tensors) {
      for (let i = offset; role === 'variance' && i < offset + size; i++) {
        if (this.state.weights[i] + changes[i - trainable] < -ROUNDING)
          throw new WireError(`the upload makes ${name} negative`);
      }
    }
  }

  private openRound(): UploadRound {
    const { upload, version, weights } = this.state;
    return this.pipeline.upload.open(upload, {
      round: version + 1,
      start: weights.subarray(0, this.layout.trainable),
      codebook: this.asHeld.codebook,
    });
  }
}
