import type { RunConfig } from '../config/run-file.ts';
import { RoundClosedError, WireError } from '../errors.ts';
import { DIVERGED } from '../guard/stall-watch.ts';
import type { ScreenedUpdate, ScreenSetup } from '../guard/update-screen.ts';
import { VALUE_LIMIT } from '../math/vectors.ts';
import type { Trainer } from '../model/trainer.ts';
import type { ClientId } from '../stages/stages.ts';
import type { EngineEvent } from '../sync/events.ts';
import { openFrame } from '../wire/frames.ts';
import { checkAnswer, checkedRound } from './hub-checks.ts';
import { type GuardListener, HubGuard } from './hub-guard.ts';
import { type Hub, type HubRound, type HubTools, MAX_OPEN_MESSAGES, type Protocol } from './protocol.ts';

/** A client numbers the messages of each visit from 0. */
export interface MessageId {
  visit: number;
  number: number;
}

export interface ClosedHubRound extends HubRound {
  round: number;
  /** Of the updates that the hub has shown the guard: those that stood out, then each client's last. */
  updates: ScreenedUpdate[];
}

/** The clock, the store and the sockets stay outside, as for the round engine. */
export interface AsyncHost extends GuardListener {
  after(seconds: number, action: () => void): void;
  trainer(): Promise<Trainer>;
  /** To be followed by `committed`. */
  onClose(round: ClosedHubRound): void;
  onFinished(): void;
  onFailure(error: unknown): void;
}

interface Visit {
  visit: number;
  /** The latest few, so that a message that is sent again gets the same answer. */
  answers: Map<number, Promise<Uint8Array>>;
  waiting: Set<(error: unknown) => void>;
  /** Delivers its first message, which is held until the run has started and the client is ready. */
  held?: () => void;
}

/** Runs a protocol's hub. It tracks connected clients, opens rounds, and drops duplicate or stale messages. */
export class AsyncEngine {
  private readonly online = new Map<ClientId, number>();
  private readonly visits = new Map<ClientId, Visit>();
  private readonly guard: HubGuard;
  private hub?: Hub;
  private running = false;
  private round: 'between' | 'open' | 'closing' = 'between';
  private resting = false;
  private work: Promise<void> = Promise.resolve();

  constructor(
    private readonly config: RunConfig,
    private readonly protocol: Protocol,
    private latest: HubTools['start'],
    private readonly host: AsyncHost,
    private readonly safety: { guard?: ScreenSetup; rollbacks?: number } = {},
  ) {
    this.guard = new HubGuard(config, safety.guard, this.online, host);
  }

  /** Resolves when the hub has dealt with all that has come so far. */
  get settled(): Promise<void> {
    return this.work;
  }

  get busy(): boolean {
    return this.round !== 'between';
  }

  /** Takes the round engine's events. Those about phases and timers do not arise here. */
  handle(event: EngineEvent): void {
    switch (event.type) {
      case 'start':
        this.running = true;
        this.hub ??= this.newHub();
        for (const client of this.visits.keys()) this.admit(client);
        this.openIfReady();
        break;
      case 'drain':
        this.running = false;
        break;
      // A later start goes on from the last round that closed, as a restart would.
      case 'halt':
        [this.running, this.hub] = [false, undefined];
        if (this.round === 'open') this.round = 'between';
        for (const client of this.visits.keys()) this.dismiss(client);
        break;
      case 'joined':
        this.online.set(event.client, event.examples);
        this.admit(event.client);
        break;
      case 'left':
        if (event.expectedBack) break;
        this.online.delete(event.client);
        this.dismiss(event.client);
        break;
      case 'declined':
        if (event.reason?.startsWith(DIVERGED) && this.visits.has(event.client))
          this.guard.noteFailure(this.latest.round + 1, event.client, event.reason);
        this.dismiss(event.client);
        break;
      case 'committed':
        this.round = 'between';
        this.openIfReady();
        break;
    }
  }

  /** Passes a message to the hub, and resolves with its answer. Without bytes, it asks again for that answer. */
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
      throw new WireError(`${MAX_OPEN_MESSAGES} messages are unanswered already`);
    const answer = this.deliver(client, visit, id.number === 0, bytes);
    visit.answers.set(id.number, answer);
    for (const number of visit.answers.keys())
      if (visit.answers.size > MAX_OPEN_MESSAGES) visit.answers.delete(number);
    return answer;
  }

  private dismiss(client: ClientId): void {
    const visit = this.visits.get(client);
    if (!visit) return;
    this.visits.delete(client);
    for (const reject of visit.waiting) reject(new RoundClosedError('the visit is over'));
    if (!visit.held) this.onHub((hub) => hub.forget(client));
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
        checkAnswer(reply);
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
    this.round = 'open';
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
      wasRolledBack: Boolean(this.safety.rollbacks),
      screen: (updates, beside) => this.guard.screen(this.latest.round + 1, updates, beside),
      examplesOf: (client) => this.online.get(client) ?? 0,
      trainer: () => this.host.trainer(),
      after: (seconds, action) => this.host.after(seconds, () => this.hub === hub && this.onHub(action)),
      dismiss: (client) => this.hub === hub && this.dismiss(client),
      close: (given) => {
        if (this.hub !== hub) return;
        const result = checkedRound(given, this.latest.weights.length);
        const round = this.latest.round + 1;
        [this.round, this.latest] = ['closing', { round, weights: result.weights, state: result.state }];
        this.host.onClose({ ...result, ...this.guard.closeRound(result.clients), round });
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
