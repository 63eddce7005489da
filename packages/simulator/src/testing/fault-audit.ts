import assert from 'node:assert';
import {
  type Assignment,
  allBelow,
  type Checkpoint,
  type ClientId,
  type ClosedRound,
  checksum,
  decodeDownload,
  difference,
  encodeUpload,
  GlobalModel,
  type Layout,
  type Pipeline,
  type RoundInvite,
  seededModel,
  unitAt,
} from '@tabflock/core';

/** Whether a client's training goes wild on this model. Only the client `wild` ever does. */
export const goesWild = (client: ClientId, weights: Float32Array, wild?: ClientId): boolean =>
  client === wild && checksum(weights) % 2 === 0;

/** What training makes of a model. It differs for every client and every model. */
export function trainedBy(
  client: ClientId,
  weights: Float32Array,
  wild?: ClientId,
): { weights: Float32Array; loss: number } {
  const key = checksum(weights) + client;
  const length = goesWild(client, weights, wild) ? 50_000 : 1;
  return {
    weights: weights.map((weight, i) => weight + (length * (unitAt(key, i) - 0.5)) / 50),
    loss: unitAt(key, 999),
  };
}

export interface Counted {
  invite: RoundInvite;
  assignment: Assignment;
  bytes: Uint8Array;
}

/** Plays each committed round again with clients to whom nothing ever goes wrong, and demands the same bytes. */
export class FaultAudit {
  readonly models: Float32Array[];
  private readonly checkpoints: Checkpoint[];
  private readonly memories = new Map<ClientId, unknown[]>();
  private readonly lastCounted = new Map<ClientId, number>();
  /** The round in which a client last lost its storage. */
  private readonly wiped = new Map<ClientId, number>();

  constructor(
    private readonly pipeline: Pipeline,
    private readonly layout: Layout,
    private ideal: GlobalModel,
    private readonly wild?: ClientId,
  ) {
    this.checkpoints = [structuredClone(ideal.checkpoint)];
    this.models = [ideal.checkpoint.weights];
  }

  noteWipe(client: ClientId): void {
    this.wiped.set(client, this.models.length);
  }

  /** A client that was last counted in an undone round starts without a residual. */
  rollBack(round: number): void {
    this.models.length = round + 1;
    this.checkpoints.length = round + 1;
    this.ideal = new GlobalModel(this.pipeline, this.layout, structuredClone(this.checkpoints[round]));
    for (const [client, last] of this.lastCounted) {
      if (last <= round) continue;
      this.lastCounted.delete(client);
      this.memories.delete(client);
    }
    for (const [client, wipedIn] of this.wiped) this.wiped.set(client, Math.min(wipedIn, round + 1));
  }

  checkLeftOut(leftOut: ClientId[]): void {
    const model = this.models[this.models.length - 1];
    assert.ok(
      leftOut.every((client) => goesWild(client, model, this.wild)),
      'an honest update was left out',
    );
  }

  /** `closed` is without the updates that were left out. */
  check(closed: ClosedRound, uploads: Map<ClientId, Counted>, result: Float32Array): void {
    const { round, attempt, counted } = closed;
    assert.equal(round, this.models.length, 'a round was skipped or repeated');
    assert.equal(new Set(counted.map(({ client }) => client)).size, counted.length, 'a client counted twice');
    for (const { client } of counted) {
      const upload = uploads.get(client);
      assert.ok(upload?.invite.attempt === attempt, 'an upload of another attempt was counted');
      const mayHaveForgotten = (this.wiped.get(client) ?? -1) >= (this.lastCounted.get(client) ?? 0);
      const earlier = [
        ...(this.memories.get(client) ?? [undefined]),
        ...(mayHaveForgotten ? [undefined] : []),
      ];
      const possible = earlier.map((previous) => this.encode(client, upload, previous));
      const match = possible.find(({ bytes }) => Buffer.compare(bytes, upload.bytes) === 0);
      assert.ok(match, `client ${client} had the wrong model or residual in round ${round}`);
      // A page that lost its storage while its upload was under way has made another, and kept that one's residual.
      const remade = this.wiped.get(client) === round ? possible.slice(-1) : [];
      this.memories.set(
        client,
        [match, ...remade].map(({ memory }) => memory),
      );
      this.lastCounted.set(client, round);
      this.ideal.receive({ client, attempt, assignment: upload.assignment }, match.bytes);
    }
    this.ideal.aggregate(closed);
    assert.equal(checksum(result), checksum(this.ideal.checkpoint.weights), 'the model differs');
    assert.ok(allBelow(result, 10), 'a wild update went into the model');
    this.models.push(result);
    this.checkpoints.push(structuredClone(this.ideal.checkpoint));
  }

  private encode(
    client: ClientId,
    { invite, assignment }: Counted,
    previous: unknown,
  ): { bytes: Uint8Array; memory: unknown } {
    const { size, trainable } = this.layout;
    const { brief, weights, codebook } = decodeDownload(this.ideal.download(invite.round), {
      size,
      held: seededModel(this.pipeline.download),
      stage: this.pipeline.download,
    });
    const { weights: after, loss } = trainedBy(client, weights, this.wild);
    const statistics = difference(after, weights).subarray(trainable);
    const [start, trained] = [weights, after].map((values) => values.subarray(0, trainable));
    let memory: unknown;
    const bytes = encodeUpload({ round: invite.round, loss, statistics }, (out) => {
      const input = { ...invite, client, brief, codebook, start, trained, assignment, previous };
      memory = this.pipeline.upload.encode(input, out);
    });
    return { bytes, memory };
  }
}
