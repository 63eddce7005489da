import type { RunConfig } from '../config/run-file.ts';
import { RoundClosedError, WireError } from '../errors.ts';
import { VALUE_LIMIT } from '../math/vectors.ts';
import type { Trainer } from '../model/trainer.ts';
import type { ClientId } from '../stages/stages.ts';
import { openFrame } from '../wire/frames.ts';
import { type Hub, type HubRound, type HubTools, MAX_OPEN_MESSAGES, type Protocol } from './protocol.ts';

/** A client numbers the letters of each visit from 0. */
export interface MessageId {
  visit: number;
  number: number;
}

export interface ClosedHubRound extends HubRound {
  round: number;
}

/** The clock, the store and the sockets stay outside, as for the round engine. */
export interface AsyncHost {
  after(seconds: number, action: () => void): void;
  trainer(): Promise<Trainer>;
  /** To be followed by `committed`. */
  onClose(round: ClosedHubRound): void;
  onFinished(): void;
  onFailure(error: unknown): void;
}

interface Visit {
  visit: number;
  /** The latest few, so that a letter that is sent again gets the same answer. */
  answers: Map<number, Promise<Uint8Array>>;
  waiting: Set<(error: unknown) => void>;
  /** Its greeting, until the hub can be shown it. */
  held?: () => void;
}

/** What every protocol needs around its hub: who is there, when a round opens, and letters that come twice or late. */
export class AsyncEngine {
  private readonly online = new Map<ClientId, number>();
  private readonly visits = new Map<ClientId, Visit>();
  private hub?: Hub;
  private running = false;
  private phase: 'between' | 'open' | 'closing' = 'between';
  private resting = false;
  private work: Promise<void> = Promise.resolve();

  constructor(
    private readonly config: RunConfig,
    private readonly protocol: Protocol,
    private latest: HubTools['start'],
    private readonly host: AsyncHost,
  ) {}

  /** Resolves when the hub has dealt with all that has come so far. */
  get settled(): Promise<void> {
    return this.work;
  }

  get busy(): boolean {
    return this.phase !== 'between';
  }

  start(): void {
    this.running = true;
    this.hub ??= this.newHub();
    for (const client of this.visits.keys()) this.admit(client);
    this.openIfReady();
  }

  /** The open round goes on, and no other follows it. */
  drain(): void {
    this.running = false;
  }

  /** Calls the open round off. A later start goes on from the last that closed, as a restart would. */
  halt(): void {
    [this.running, this.hub] = [false, undefined];
    if (this.phase === 'open') this.phase = 'between';
    for (const client of this.visits.keys()) this.dismiss(client);
  }

  join(client: ClientId, examples: number): void {
    this.online.set(client, examples);
    this.admit(client);
  }

  leave(client: ClientId): void {
    this.online.delete(client);
    this.dismiss(client);
  }

  committed(): void {
    this.phase = 'between';
    this.openIfReady();
  }

  dismiss(client: ClientId): void {
    const visit = this.visits.get(client);
    if (!visit) return;
    this.visits.delete(client);
    for (const reject of visit.waiting) reject(new RoundClosedError('the visit is over'));
    if (!visit.held) this.onHub((hub) => hub.forget(client));
  }

  /** Without bytes, it only asks again for the answer. */
  async post(client: ClientId, id: MessageId, bytes: Uint8Array): Promise<Uint8Array> {
    if (id.number === 0 && bytes.length > 0 && this.visits.get(client)?.visit !== id.visit) {
      this.dismiss(client);
      this.visits.set(client, { visit: id.visit, answers: new Map(), waiting: new Set() });
    }
    const visit = this.visits.get(client);
    const known = visit?.visit === id.visit && visit.answers.get(id.number);
    if (known) return known;
    if (
      visit?.visit !== id.visit ||
      visit.held ||
      bytes.length === 0 ||
      (id.number === 0 && visit.answers.size > 0)
    )
      throw new RoundClosedError('the visit is over');
    if (visit.waiting.size >= MAX_OPEN_MESSAGES)
      throw new WireError(`${MAX_OPEN_MESSAGES} letters are unanswered already`);
    const answer = this.deliver(client, visit, id.number === 0, bytes);
    visit.answers.set(id.number, answer);
    for (const number of visit.answers.keys())
      if (visit.answers.size > MAX_OPEN_MESSAGES) visit.answers.delete(number);
    return answer;
  }

  private deliver(
    client: ClientId,
    visit: Visit,
    isGreeting: boolean,
    bytes: Uint8Array,
  ): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      visit.waiting.add(reject);
      const answer = (reply: Uint8Array): void => {
        visit.waiting.delete(reject);
        resolve(reply);
      };
      const show = (): void =>
        this.onHub(async (hub) => {
          try {
            if (this.visits.get(client) === visit)
              await hub.take({ client, isGreeting, body: openFrame('letter', bytes, VALUE_LIMIT), answer });
          } catch (error) {
            if (!(error instanceof WireError)) throw error;
            reject(error);
            this.dismiss(client);
          }
        });
      if (!isGreeting) return show();
      visit.held = show;
      this.admit(client);
    });
  }

  private admit(client: ClientId): void {
    const visit = this.visits.get(client);
    const show = visit?.held;
    if (!visit || !show || !this.hub || !this.online.has(client)) return;
    visit.held = undefined;
    show();
    this.openIfReady();
  }

  private openIfReady(): void {
    const { config, latest } = this;
    if (!this.running || this.busy) return;
    if (latest.round >= config.rounds) {
      this.running = false;
      this.host.onFinished();
      return;
    }
    if (this.resting || this.visits.size < config.minClients) return;
    if ([...this.visits.values()].filter(({ held }) => !held).length < config.minClients) return;
    this.phase = 'open';
    this.onHub((hub) => hub.open(latest.round + 1));
    if (config.intervalSeconds === 0) return;
    this.resting = true;
    this.host.after(config.intervalSeconds, () => {
      this.resting = false;
      this.openIfReady();
    });
  }

  private newHub(): Hub {
    const hub: Hub = this.protocol.hub({
      config: this.config,
      start: this.latest,
      examplesOf: (client) => this.online.get(client) ?? 0,
      trainer: () => this.host.trainer(),
      after: (seconds, action) => this.host.after(seconds, () => this.hub === hub && this.onHub(action)),
      dismiss: (client) => this.hub === hub && this.dismiss(client),
      close: (result) => {
        if (this.hub !== hub) return;
        const round = this.latest.round + 1;
        [this.phase, this.latest] = ['closing', { round, weights: result.weights, state: result.state }];
        this.host.onClose({ ...result, round });
      },
    });
    return hub;
  }

  private onHub(call: (hub: Hub) => void | Promise<void>): void {
    const { hub } = this;
    this.work = this.work
      .then(() => (hub && hub === this.hub ? call(hub) : undefined))
      .catch((error) => this.host.onFailure(error));
  }
}
