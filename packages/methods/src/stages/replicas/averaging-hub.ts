import {
  type ClientId,
  type Hub,
  type HubMessage,
  type HubTools,
  MAX_OPEN_MESSAGES,
  norm,
  startFrame,
  WireError,
} from '@tabflock/core';
import { type HubWait, watchForStragglers } from '../watchdog.ts';
import { total } from '../weighting.ts';
import { driftOf, meanOf, topologyChart } from './drift.ts';
import { blend, countIn, distanceOf, NONE, type Scheme, type Slice } from './scheme.ts';

export interface AveragingState<Outer> {
  /** Exchanges in a round, which the clients at the very start decide. */
  perRound: number;
  outer: Outer | null;
}

interface Seat {
  client: ClientId;
  /** Its first exchange, and the highest that it has sent. */
  from: number;
  reached: number;
}

interface Share {
  values: Float32Array;
  loss: number;
  leftOut?: boolean;
  /** Until it is answered. */
  message?: HubMessage;
}

const LOST = startFrame('letter').byte(0).finish();

/** Answers each set of seats with its mean, and keeps a model of the latest mean of every weight. */
export class AveragingHub<Outer> implements Hub {
  private readonly model: Float32Array;
  private readonly seats: (Seat | undefined)[];
  /** Those who wait for a seat, with the exchange that their replica has reached. */
  private readonly queue = new Map<ClientId, { message: HubMessage; reached: number }>();
  private readonly exchanges = new Map<number, { slice: Slice; shares: Map<Seat, Share> }>();
  /** Those that have been seated since this hub began. */
  private readonly known = new Set<ClientId>();
  private modelNorm = 0;
  private perRound: number;
  private outer: Outer | null;
  /** Every exchange up to `done` is over. None after `limit`, the open round's last, is answered. */
  private done: number;
  private limit = 0;
  private losses: number[] = [];
  private readonly heard = new Set<ClientId>();
  private sample: { client: ClientId; values: Float32Array }[] = [];

  constructor(
    private readonly scheme: Scheme<Outer>,
    private readonly tools: HubTools<AveragingState<Outer>>,
  ) {
    const { round, weights, state } = tools.start;
    this.model = weights.slice();
    this.seats = Array(tools.config.clientsPerRound).fill(undefined);
    this.perRound = state?.perRound ?? 0;
    this.outer = state?.outer ?? null;
    this.done = round * this.perRound;
    // A straggler is dropped after the deadline, and queues to rejoin.
    watchForStragglers(
      tools,
      () => this.wait,
      (stragglers) => {
        for (const client of stragglers) tools.dismiss(client);
      },
    );
  }

  open(round: number): void {
    const { config, examplesOf } = this.tools;
    const { steps, epochs, batchSize } = config.local;
    const examples = total([...this.queue.keys()].map(examplesOf)) / (this.queue.size || 1);
    this.perRound ||=
      Math.ceil((steps ?? epochs * Math.ceil(examples / batchSize)) / this.scheme.stepsPerExchange) || 1;
    this.modelNorm = norm(this.model);
    this.limit = round === config.rounds ? this.closing : round * this.perRound;
    this.advance();
  }

  take(message: HubMessage): void {
    const { client, body } = message;
    if (message.isGreeting) {
      const reached = body.varint();
      body.end();
      this.queue.set(client, { message, reached });
    } else {
      const seat = this.seats.find((taken) => taken?.client === client);
      const number = body.varint();
      if (!seat || number < seat.from || number > Math.min(this.closing, seat.reached + MAX_OPEN_MESSAGES))
        throw new WireError(`exchange ${number} is not one of this client's`);
      const exchange = this.exchanges.get(number) ?? { slice: this.sliceOf(number), shares: new Map() };
      if (number <= this.done || exchange.shares.has(seat))
        throw new WireError(`exchange ${number} has this client's values already`);
      const loss = Math.max(0, body.float());
      const values = body.floats(
        total([exchange.slice.steps, exchange.slice.weights].map((part) => countIn(part, this.model.length))),
      );
      body.end();
      seat.reached = Math.max(seat.reached, number);
      this.exchanges.set(number, exchange);
      exchange.shares.set(seat, { values, loss, message });
      this.losses.push(loss);
    }
    this.advance();
  }

  forget(client: ClientId): void {
    const place = this.seats.findIndex((seat) => seat?.client === client);
    const seat = this.seats[place];
    this.queue.delete(client);
    if (!seat) return;
    for (const { shares } of this.exchanges.values()) shares.delete(seat);
    this.seats[place] = undefined;
    this.advance();
  }

  private get closing(): number {
    return this.tools.config.rounds * this.perRound + 1;
  }

  private sliceOf(number: number): Slice {
    return number === this.closing
      ? { steps: NONE, weights: 'all' }
      : this.scheme.sliceOf(number, number % this.perRound === 0);
  }

  private setsOf(number: number): Seat[][] {
    const places = (number < this.closing && this.scheme.setsOf?.(number)) || [[...this.seats.keys()]];
    return places.map((set) =>
      set.flatMap((place) => this.seats[place] ?? []).filter(({ from }) => from <= number),
    );
  }

  private advance(): void {
    if (this.done >= this.limit) return;
    this.fillSeats();
    for (const number of [...this.exchanges.keys()].sort((a, b) => a - b))
      if (number <= this.limit) this.answer(number);
    while (this.done < this.limit && this.seats.some(Boolean)) {
      const shares = this.exchanges.get(this.done + 1)?.shares;
      if (
        this.setsOf(this.done + 1)
          .flat()
          .some((seat) => !shares?.has(seat))
      )
        return;
      this.finish(++this.done);
    }
  }

  /** A newcomer starts after all that has been sent. One that was here a moment ago keeps its own replica. */
  private fillSeats(): void {
    const from = 1 + Math.max(this.done, ...this.seats.map((seat) => seat?.reached ?? 0));
    for (const [client, { message, reached }] of this.queue) {
      const place = this.seats.indexOf(undefined);
      if (place < 0 || from > this.closing) return;
      this.queue.delete(client);
      this.seats[place] = { client, from, reached: from - 1 };
      const out = startFrame('letter')
        .varint(from)
        .varint(this.perRound)
        .varint(this.closing - 1);
      const mayBeUndone = this.tools.wasRolledBack && !this.known.has(client);
      const isRecent = Math.abs(from - reached) <= this.perRound + MAX_OPEN_MESSAGES;
      const needsNoModel = reached > 0 ? isRecent && !mayBeUndone : from === 1;
      this.known.add(client);
      message.answer((needsNoModel ? out.byte(0) : out.byte(1).floats(this.model)).finish());
    }
  }

  private answer(number: number): void {
    const exchange = this.exchanges.get(number);
    const sets = this.setsOf(number);
    const isLost = number < this.closing && this.scheme.isLost?.(number);
    for (const set of sets) {
      const shares = set.flatMap((seat) => exchange?.shares.get(seat) ?? []);
      if (!exchange || shares.length < set.length || !shares.some(({ message }) => message)) continue;
      const kept = this.screen(set, shares, exchange.slice, sets.length === 1);
      const mean = isLost || kept.length === 0 ? undefined : meanOf(kept.map(({ values }) => values));
      if (mean && sets.length === 1) this.track(number, exchange.slice, mean);
      // The closing mean is for the coordinator alone.
      const bytes = mean && number < this.closing ? startFrame('letter').byte(1).floats(mean).finish() : LOST;
      for (const share of shares) {
        share.message?.answer(bytes);
        share.message = undefined;
      }
    }
  }

  /** The shares that go into the mean. One that is left out is answered all the same, which pulls its replica back. */
  private screen(set: Seat[], shares: Share[], slice: Slice, isEverybody: boolean): Share[] {
    const updates = shares.map(({ values, loss }, i) => ({
      client: set[i].client,
      loss,
      size: distanceOf(values, slice, this.model),
    }));
    // Slices differ from one exchange to the next, but small sets exchange whole models and have few peers.
    const leftOut = this.tools.screen(updates, { modelNorm: this.modelNorm, byPeersOnly: isEverybody });
    for (const [i, share] of shares.entries()) share.leftOut = leftOut.includes(set[i].client);
    return shares.filter((share) => !share.leftOut);
  }

  private track(number: number, { steps, weights }: Slice, mean: Float32Array): void {
    const { scheme, model } = this;
    const split = countIn(steps, model.length);
    if (scheme.outerStep && number < this.closing)
      this.outer = scheme.outerStep(number, mean, this.outer, this.tools.start.weights);
    if (scheme.tracksSteps) blend(model, steps, mean.subarray(0, split), 1, -1);
    blend(model, weights, mean.subarray(split), 0);
  }

  private finish(number: number): void {
    const { slice, shares = new Map<Seat, Share>() } = this.exchanges.get(number) ?? {};
    this.exchanges.delete(number);
    const split = countIn(slice?.steps ?? NONE, this.model.length);
    const sets = this.setsOf(number);
    const sample = sets
      .flat()
      .filter((seat) => !shares.get(seat)?.leftOut)
      .map((seat) => ({
        client: seat.client,
        values: shares.get(seat)?.values.subarray(split) ?? new Float32Array(0),
      }));
    for (const { client } of sample) this.heard.add(client);
    if (sample[0]?.values.length > 0) this.sample = sample;
    if (number < this.limit) return;
    if (slice && sets.length > 1 && sample.length > 0)
      blend(this.model, slice.weights, meanOf(sample.map(({ values }) => values)), 0);
    const { drift, picture } = this.sample.length > 0 ? driftOf(this.sample) : {};
    const topology = topologyChart(
      this.setsOf(Math.min(number, this.closing - 1)).map((set) => set.map(({ client }) => client)),
    );
    this.tools.close({
      weights: this.model.slice(),
      state: { perRound: this.perRound, outer: this.outer },
      clients: [...this.heard],
      trainLoss: total(this.losses) / (this.losses.length || 1),
      drift,
      pictures: [picture ?? [], topology].flat(),
    });
    this.heard.clear();
    this.losses = [];
  }

  private get wait(): HubWait | undefined {
    if (this.done >= this.limit) return undefined;
    const seats = this.setsOf(this.done + 1).flat();
    const shares = this.exchanges.get(this.done + 1)?.shares;
    const clientsOf = (some: Seat[]): ClientId[] => some.map(({ client }) => client);
    return {
      step: this.done,
      asked: clientsOf(seats),
      answered: clientsOf(seats.filter((seat) => shares?.has(seat))),
    };
  }
}
