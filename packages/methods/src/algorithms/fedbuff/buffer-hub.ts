import {
  addScaled,
  allFinite,
  boundsShares,
  type Chart,
  type ClientId,
  type Hub,
  type HubMessage,
  type HubTools,
  MAX_SHARE_RATIO,
  norm,
  Random,
  sizeOfChange,
  startFrame,
  streamKey,
  WireError,
} from '@tabflock/core';
import { rounded } from '../../stages/rounded.ts';
import { total } from '../../stages/weighting.ts';

interface BufferedUpdate {
  client: ClientId;
  version: number;
  loss: number;
  change: Float32Array;
}

function weightsChart(arrivals: BufferedUpdate[], weights: number[], version: number): Chart {
  const stalest = Math.max(...arrivals.map((arrival) => version - arrival.version));
  return {
    kind: 'bars',
    title: 'Weights of the updates',
    caption: 'Stale updates, trained on an older model, get a lower weight.',
    figures: [{ label: 'Highest staleness', value: stalest, unit: 'count' }],
    bars: arrivals.map(({ client }, i) => ({ label: `${i + 1}. #${client}`, value: rounded(weights[i]) })),
  };
}

/** Keeps `clientsPerRound` clients training, and applies their updates whenever the buffer is full. */
export class BufferHub implements Hub {
  private model: Float32Array;
  private version: number;
  private frame?: Uint8Array;
  private modelNorm?: number;
  private isOpen = false;
  private readonly random: Random;
  private readonly idle = new Map<ClientId, HubMessage>();
  /** The model version sent to each training client. `working` holds those that count towards the concurrency. */
  private readonly dispatched = new Map<ClientId, { version: number }>();
  private readonly working = new Set<ClientId>();
  private readonly arrivals: BufferedUpdate[] = [];

  constructor(
    private readonly options: { buffer: number; serverRate: number; trainable: number },
    private readonly tools: HubTools<null>,
  ) {
    ({ weights: this.model, round: this.version } = tools.start);
    this.random = new Random(streamKey(tools.config.seed, 'sampler', this.version));
  }

  open(): void {
    this.isOpen = true;
    this.advance();
  }

  take(message: HubMessage): void {
    const { client, body } = message;
    const dispatch = this.dispatched.get(client);
    if (!message.isGreeting && !dispatch)
      throw new WireError('this client has no model to send an update of');
    const arrival = dispatch && {
      client,
      ...dispatch,
      loss: Math.max(0, body.float()),
      change: body.floats(this.model.length),
    };
    body.end();
    if (arrival && this.passesGuard(arrival)) this.arrivals.push(arrival);
    this.dispatched.delete(client);
    this.working.delete(client);
    this.idle.set(client, message);
    this.advance();
  }

  forget(client: ClientId): void {
    for (const place of [this.idle, this.dispatched, this.working]) place.delete(client);
    this.advance();
  }

  private passesGuard({ client, loss, change }: BufferedUpdate): boolean {
    const {
      model,
      options: { trainable },
    } = this;
    const size = sizeOfChange(
      change.subarray(0, trainable),
      change.subarray(trainable),
      model.subarray(trainable),
    );
    this.modelNorm ??= norm(model.subarray(0, trainable));
    return this.tools.screen([{ client, loss, size }], { modelNorm: this.modelNorm }).length === 0;
  }

  /** A fast client may fill the buffer, but on an open link its updates then share the weight of a few. */
  private weightsOf(arrivals: BufferedUpdate[]): number[] {
    const counts = new Map<ClientId, number>();
    for (const { client } of arrivals) counts.set(client, (counts.get(client) ?? 0) + 1);
    const most = boundsShares(this.tools.config) ? MAX_SHARE_RATIO : arrivals.length;
    return arrivals.map(
      ({ client, version }) =>
        Math.min(1, most / (counts.get(client) ?? 1)) / Math.sqrt(1 + this.version - version),
    );
  }

  private advance(): void {
    if (!this.isOpen) return;
    if (this.arrivals.length >= this.options.buffer) {
      this.apply(this.arrivals.splice(0, this.options.buffer));
      return;
    }
    const freeSlots = this.tools.config.clientsPerRound - this.working.size;
    for (const message of freeSlots > 0 ? this.random.sample([...this.idle.values()], freeSlots) : [])
      this.sendModel(message);
  }

  private sendModel({ client, answer }: HubMessage): void {
    const dispatch = { version: this.version };
    this.idle.delete(client);
    this.dispatched.set(client, dispatch);
    this.working.add(client);
    this.frame ??= startFrame('letter').varint(this.version).floats(this.model).finish();
    answer(this.frame);
    // After the deadline a straggler frees its slot for another client. Its update is still accepted.
    this.tools.after(this.tools.config.deadlineSeconds, () => {
      if (this.dispatched.get(client) === dispatch) this.working.delete(client);
      this.advance();
    });
  }

  private apply(arrivals: BufferedUpdate[]): void {
    const { buffer, serverRate, trainable } = this.options;
    const weights = this.weightsOf(arrivals);
    const model = this.model.slice();
    for (const [i, { change }] of arrivals.entries()) {
      addScaled(model, change.subarray(0, trainable), (serverRate * weights[i]) / buffer);
      addScaled(model.subarray(trainable), change.subarray(trainable), weights[i] / buffer);
    }
    if (!allFinite(model))
      throw new Error(`the model overflowed in round ${this.version + 1}; try a lower serverRate`);
    const pictures = [weightsChart(arrivals, weights, this.version)];
    [this.model, this.frame, this.modelNorm, this.isOpen] = [model, undefined, undefined, false];
    this.version++;
    const trainLoss = total(arrivals.map(({ loss }) => loss)) / buffer;
    this.tools.close({
      weights: model,
      state: null,
      clients: arrivals.map(({ client }) => client),
      trainLoss,
      pictures,
    });
  }
}
