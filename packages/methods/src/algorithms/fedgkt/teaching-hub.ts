import {
  addScaled,
  allFinite,
  type Chart,
  type ClientId,
  drawBatches,
  elementCount,
  type Hub,
  type HubMessage,
  type HubTools,
  likeliest,
  startFrame,
  stepProgram,
  streamKey,
  WireError,
} from '@tabflock/core';
import { rounded } from '../../stages/rounded.ts';
import { type HubWait, watchForStragglers } from '../../stages/watchdog.ts';
import { total } from '../../stages/weighting.ts';
import { type Lesson, readGreeting, readLesson, type Sizes, sizeOfLesson } from './lesson.ts';

export interface Teaching {
  temperature: number;
  serverStrength: number;
  serverEpochs: number;
  asynchronous: boolean;
  shareExtractor: boolean;
}

/** What the guard takes for the model's norm. Honest features and logits stay well below it. */
const ORDINARY_SIZE = 20;

interface Seat {
  /** Where it shares the extractor: the version that it was last given, which makes its next features. */
  extractor?: Float32Array;
  /** Its newest, which is held in memory only. */
  lesson?: Lesson;
  /** Until that has been learnt from and answered. */
  message?: HubMessage;
}

function joined(parts: ArrayLike<number>[]): Float32Array {
  const all = new Float32Array(total(parts.map(({ length }) => length)));
  parts.reduce((at, part) => {
    all.set(part, at);
    return at + part.length;
  }, 0);
  return all;
}

function agreementChart(bars: Map<ClientId, number>): Chart {
  return {
    kind: 'bars',
    title: "The large model on each client's examples",
    caption: 'The share of the uploaded examples that it gets right.',
    figures: [],
    bars: [...bars].map(([client, value]) => ({ label: `#${client}`, value: rounded(value) })),
  };
}

/** Trains the large model on the clients' features. The run's model is that, behind the latest features' extractor. */
export class TeachingHub implements Hub {
  private readonly model: Float32Array;
  private readonly seats = new Map<ClientId, Seat>();
  private readonly queue = new Map<ClientId, { message: HubMessage; shares: boolean }>();
  /** The mean of the sharing clients' newest extractors. It is replaced, and never written to. */
  private shared: Float32Array;
  private round: number;
  private isOpen = false;
  private lessons = 0;
  private taught: { client: ClientId; loss: number; right: number }[] = [];

  constructor(
    private readonly options: Teaching,
    private readonly sizes: Omit<Sizes, 'features'>,
    private readonly tools: HubTools<null>,
  ) {
    this.model = tools.start.weights.slice();
    this.shared = this.model.slice(0, sizes.extractor);
    this.round = tools.start.round;
    watchForStragglers(
      tools,
      () => (this.isOpen ? this.wait : undefined),
      () => this.teach(),
    );
  }

  open(round: number): Promise<void> {
    [this.round, this.isOpen] = [round, true];
    return this.advance();
  }

  async take(message: HubMessage): Promise<void> {
    const seat = this.seats.get(message.client);
    if (message.isGreeting) {
      const shares = readGreeting(message.body, this.options.shareExtractor);
      this.queue.set(message.client, { message, shares });
    } else {
      if (!seat || seat.message) throw new WireError('no examples are wanted from this client now');
      const features = elementCount((await this.tools.trainer()).part('server').inputShape);
      Object.assign(seat, { lesson: readLesson(message.body, { ...this.sizes, features }), message });
    }
    await this.advance();
  }

  forget(client: ClientId): Promise<void> {
    this.seats.delete(client);
    this.queue.delete(client);
    return this.advance();
  }

  private get wait(): HubWait {
    const asked = [...this.seats.keys()];
    return { step: this.lessons, asked, answered: asked.filter((client) => this.seats.get(client)?.message) };
  }

  /** Clients with their own extractors take turns to lend them, so successive evaluations cover them all. */
  private answer(message: HubMessage, round: number, logits: Float32Array = new Float32Array(0)): void {
    const clients = [...this.seats.keys()].sort((a, b) => a - b);
    const shared = this.seats.get(message.client)?.extractor;
    const isAsked = shared !== undefined || clients[round % clients.length] === message.client;
    const out = startFrame('letter').varint(round).byte(Number(isAsked)).floats(logits);
    message.answer((shared ? out.floats(shared) : out).finish());
  }

  private averageExtractors(seats: Seat[]): void {
    const trained = seats.flatMap(({ extractor, lesson }) =>
      extractor && lesson?.extractor ? { weights: lesson.extractor, examples: lesson.labels.length } : [],
    );
    if (trained.length === 0) return;
    const all = total(trained.map(({ examples }) => examples));
    this.shared = new Float32Array(this.sizes.extractor);
    for (const { weights, examples } of trained) addScaled(this.shared, weights, examples / all);
  }

  private async advance(): Promise<void> {
    if (!this.isOpen) return;
    const newcomers = [...this.queue.values()].slice(0, this.tools.config.clientsPerRound - this.seats.size);
    for (const { message, shares } of newcomers) {
      this.queue.delete(message.client);
      this.seats.set(message.client, shares ? { extractor: this.shared } : {});
    }
    for (const { message } of newcomers) this.answer(message, this.round);
    const { asked, answered } = this.wait;
    if (answered.length > 0 && (this.options.asynchronous || answered.length === asked.length))
      await this.teach();
  }

  /** A client whose lesson is left out gets no logits to learn from, so it begins another visit. */
  private dismissOutliers(): void {
    const updates = [...this.seats].flatMap(([client, { lesson }]) =>
      lesson ? { client, loss: lesson.loss, size: sizeOfLesson(lesson) } : [],
    );
    for (const client of this.tools.screen(updates, { modelNorm: ORDINARY_SIZE })) {
      this.seats.delete(client);
      this.tools.dismiss(client);
    }
  }

  private async teach(): Promise<void> {
    this.dismissOutliers();
    if (this.wait.answered.length === 0) return;
    const { config } = this.tools;
    const { temperature, serverStrength: strength, serverEpochs, asynchronous } = this.options;
    const server = (await this.tools.trainer()).part('server');
    const seats = [...this.seats].sort(([a], [b]) => a - b).map(([, seat]) => seat);
    const lessons = seats.flatMap(({ lesson }) => lesson ?? []);
    const all = (part: 'features' | 'logits' | 'labels'): Float32Array =>
      joined(lessons.map((lesson) => lesson[part]));
    const data = {
      shape: server.inputShape,
      classes: Array(this.sizes.classes).fill(''),
      features: all('features'),
      labels: Int32Array.from(all('labels')),
    };
    const local = { ...config.local, epochs: serverEpochs, steps: undefined };
    const { weights } = await server.train({
      weights: this.model.subarray(this.sizes.extractor),
      data,
      batches: drawBatches(
        data.labels.length,
        local,
        streamKey(config.seed, 'server batches', this.round, this.taught.length),
      ),
      program: stepProgram({}, local, { round: this.round, size: server.layout.trainable }),
      teacher: strength > 0 ? { logits: all('logits'), temperature, strength } : undefined,
    });
    if (!allFinite(weights))
      throw new Error(`the large model overflowed in round ${this.round}; try a lower learning rate`);
    this.model.set(weights, this.sizes.extractor);
    this.lessons++;
    this.averageExtractors(seats);
    const isShared = seats.some(({ extractor }) => extractor);

    const closes =
      !asynchronous || this.taught.length + seats.filter(({ message }) => message).length >= seats.length;
    for (const seat of seats) {
      const { message, lesson } = seat;
      if (!message || !lesson) continue;
      const logits = await server.outputs(weights, lesson.features);
      const { classes } = this.sizes;
      const hits = lesson.labels.filter(
        (label, i) => likeliest(logits.subarray(i * classes, (i + 1) * classes)) === label,
      );
      this.model.set((isShared ? seat.extractor : lesson.extractor) ?? []);
      seat.extractor &&= this.shared;
      this.taught.push({
        client: message.client,
        loss: lesson.loss,
        right: hits.length / lesson.labels.length,
      });
      seat.message = undefined;
      this.answer(message, this.round + 1, logits);
    }
    if (closes) this.close();
  }

  private close(): void {
    const { taught } = this;
    [this.isOpen, this.taught] = [false, []];
    this.tools.close({
      weights: this.model.slice(),
      state: null,
      clients: taught.map(({ client }) => client),
      trainLoss: total(taught.map(({ loss }) => loss)) / taught.length,
      pictures: [agreementChart(new Map(taught.map(({ client, right }) => [client, right])))],
    });
  }
}
