import type { RoundMessage, Ticket } from '../api/messages.ts';
import type { RunConfig } from '../config/run-file.ts';
import { Random, streamKey } from '../math/random.ts';
import type { Assignment, ClientId, Pipeline, Report } from '../stages/stages.ts';
import { Attempt } from './attempt.ts';
import type { ClosedRound, EngineEffect, EngineEvent } from './events.ts';
import { OnlineRoster } from './online-roster.ts';

/** All that the engine needs to go on from a committed round. */
export interface EngineState {
  /** Rounds committed. */
  round: number;
  samplerState: unknown;
  /** The last round in which each client was counted. */
  counted: Map<ClientId, number>;
  /** Attempts are numbered from here on, so that no ticket from before a restart is valid after it. */
  attempts?: number;
}

export type UploadStatus =
  { kind: 'wanted'; assignment: Assignment } | { kind: 'received' } | { kind: 'unwanted'; reason: string };

/** Keeps a round that fails at once from being retried in a tight loop. */
const RETRY_SECONDS = 1;
const MAX_DEADLINE_FACTOR = 8;

export class RoundEngine {
  private readonly roster = new OnlineRoster();
  private readonly away = new Set<ClientId>();
  private readonly state: EngineState;
  private running = false;
  private attempt?: Attempt;
  private closing?: ClosedRound;
  private attempts: number;
  private misses = 0;
  private deadlineFactor = 1;
  private timers = 0;
  private deadlineTimer?: number;
  /** No attempt opens until this has fired. */
  private restTimer?: number;
  private effects: EngineEffect[] = [];

  constructor(
    private readonly config: RunConfig,
    private readonly pipeline: Pick<Pipeline, 'sampler' | 'gate' | 'upload'>,
    state?: EngineState,
  ) {
    this.state = state ?? { round: 0, samplerState: pipeline.sampler.initialState(), counted: new Map() };
    this.attempts = this.state.attempts ?? 0;
  }

  get online(): number {
    return this.roster.clients.length;
  }

  /** Whether a round is open, or waits to be committed. */
  get busy(): boolean {
    return Boolean(this.attempt ?? this.closing);
  }

  handle(event: EngineEvent): EngineEffect[] {
    this.effects = [];
    this.apply(event);
    this.openIfReady();
    // An exchange may be settled from the start: a draw can be empty, and those whom a gate selects may have gone.
    while (this.attempt?.exchange.settled) {
      this.endExchange(this.attempt, false);
      this.openIfReady();
    }
    return this.effects;
  }

  /** Lets a host refuse an upload before it spends time on decoding it. */
  uploadStatus(client: ClientId, ticket: Ticket): UploadStatus {
    const { attempt, closing } = this;
    const received = attempt?.is(ticket)
      ? attempt.awaiting === 'uploads' && attempt.exchange.answered.has(client)
      : this.state.counted.get(client) === ticket.round ||
        (closing?.round === ticket.round && closing.counted.some((entry) => entry.client === client));
    if (received) return { kind: 'received' };
    if (!attempt?.is(ticket)) return { kind: 'unwanted', reason: `round ${ticket.round} is not open` };
    if (attempt.awaiting === 'uploads' && attempt.exchange.wants(client)) {
      return { kind: 'wanted', assignment: attempt.assignmentOf(client) };
    }
    return {
      kind: 'unwanted',
      reason: `round ${ticket.round} does not need an upload from client ${client}`,
    };
  }

  /** What the open attempt is asking of a client, if anything. */
  taskOf(client: ClientId): 'training' | 'uploading' | 'done' | undefined {
    const { attempt } = this;
    if (!attempt?.invitees.has(client)) return undefined;
    if (!attempt.exchange.wants(client)) return 'done';
    return attempt.reports.has(client) ? 'uploading' : 'training';
  }

  private apply(event: EngineEvent): void {
    switch (event.type) {
      case 'start':
        this.running = true;
        break;
      case 'halt':
        this.running = false;
        this.dropAttempt();
        break;
      case 'drain':
        this.running = false;
        break;
      case 'joined':
        this.roster.add(event.client, event.examples);
        this.away.delete(event.client);
        this.remind(event.client);
        break;
      case 'left':
        this.roster.remove(event.client);
        if (event.expectedBack) this.away.add(event.client);
        else this.away.delete(event.client);
        this.attempt?.exchange.setPresent(event.client, this.away.has(event.client));
        break;
      case 'report':
        this.takeReport(event.client, event.ticket, event.report);
        break;
      case 'upload':
        if (this.uploadStatus(event.client, event.ticket).kind === 'wanted')
          this.attempt?.exchange.answer(event.client);
        break;
      case 'declined':
        if (this.attempt?.is(event.ticket)) this.attempt.exchange.excuse(event.client);
        break;
      case 'timer':
        if (event.timer === this.restTimer) this.restTimer = undefined;
        if (event.timer === this.deadlineTimer && this.attempt) this.endExchange(this.attempt, true);
        break;
      case 'committed':
        this.commit();
        break;
    }
  }

  private openIfReady(): void {
    const { config, state } = this;
    if (!this.running || this.attempt || this.closing) return;
    if (state.round >= config.rounds) {
      this.running = false;
      this.effects.push({ type: 'finished' });
      return;
    }
    if (this.restTimer !== undefined || this.online < config.minClients) return;

    const ticket = { round: state.round + 1, attempt: ++this.attempts };
    // Keyed by misses, not attempts, so that a pause or a restart repeats the same draw.
    const random = new Random(streamKey(config.seed, 'sampler', ticket.round, this.misses));
    const from = { roster: this.roster, overCommit: config.overCommit, random };
    this.attempt = new Attempt(ticket, this.pipeline.sampler.draw(state.samplerState, from), this.pipeline);
    this.effects.push({ type: 'opened', ticket });
    for (const client of this.attempt.invitees.keys()) this.remind(client);
    this.deadlineTimer = this.setTimer(config.deadlineSeconds * this.deadlineFactor);
    if (config.intervalSeconds > 0) this.restTimer = this.setTimer(config.intervalSeconds);
  }

  /** Tells a client what is wanted of it. Delivery is at most once, so this is repeated when it comes back. */
  private remind(client: ClientId): void {
    const { attempt } = this;
    if (!attempt) return;
    const awaitsVerdict = attempt.awaiting === 'reports' && attempt.reports.has(client);
    if (!attempt.exchange.wants(client) && !awaitsVerdict) return;
    attempt.exchange.setPresent(client, true);
    this.send(client, attempt.invite(client, this.state.counted.get(client)));
    this.send(client, attempt.verdict(client));
  }

  private takeReport(client: ClientId, ticket: Ticket, report: Report): void {
    const { attempt } = this;
    if (!attempt?.is(ticket) || attempt.awaiting !== 'reports' || !attempt.exchange.wants(client)) return;
    const reason = this.pipeline.gate?.fault(report, attempt.invitees.get(client)?.examples ?? 0);
    if (reason) {
      attempt.exchange.excuse(client);
      this.effects.push({ type: 'refused', client, reason });
      this.send(client, { type: 'cancel', body: attempt.ticket });
      return;
    }
    attempt.reports.set(client, report);
    attempt.exchange.answer(client);
  }

  private endExchange(attempt: Attempt, atDeadline: boolean): void {
    const { answered, wanted } = attempt.exchange;
    // The margin keeps a product such as 0.7 × 10 from being rounded up to 8.
    const needed = Math.max(1, Math.ceil(this.config.quorum * wanted - 1e-9));
    if (attempt.needsQuorum && answered.size < needed) {
      this.miss(`${answered.size} of the ${needed} ${attempt.awaiting} needed`, attempt.ticket, atDeadline);
    } else if (attempt.awaiting === 'reports') {
      this.judge(attempt);
    } else {
      this.closing = { ...attempt.close(), online: this.online };
      this.dropAttempt();
      this.effects.push({ type: 'close', round: this.closing });
    }
  }

  private judge(attempt: Attempt): void {
    this.cancel(attempt, attempt.exchange.busy);
    attempt.judge();
    for (const client of attempt.reports.keys()) {
      attempt.exchange.setPresent(client, this.roster.has(client) || this.away.has(client));
      this.send(client, attempt.verdict(client));
    }
    this.deadlineTimer = this.setTimer(this.config.deadlineSeconds * this.deadlineFactor);
  }

  private miss(shortfall: string, { round }: Ticket, atDeadline: boolean): void {
    const cause = atDeadline ? 'by its deadline' : 'before the other clients left or gave up';
    this.effects.push({
      type: 'missed',
      reason: `Round ${round} got ${shortfall} ${cause}, and will be tried again`,
    });
    this.dropAttempt();
    this.misses++;
    // Without more time, clients that are all too slow would never finish a round.
    if (atDeadline) this.deadlineFactor = Math.min(MAX_DEADLINE_FACTOR, this.deadlineFactor * 2);
    else this.restTimer = this.setTimer(RETRY_SECONDS);
  }

  private dropAttempt(): void {
    const { attempt } = this;
    if (!attempt) return;
    const awaitingVerdict = attempt.awaiting === 'reports' ? attempt.reports.keys() : [];
    this.cancel(attempt, [...attempt.exchange.busy, ...awaitingVerdict]);
    this.attempt = undefined;
  }

  private commit(): void {
    if (!this.closing) return;
    const { round, counted, samplerState } = this.closing;
    for (const { client } of counted) this.state.counted.set(client, round);
    this.state.round = round;
    this.state.samplerState = samplerState;
    this.closing = undefined;
    this.misses = 0;
    this.deadlineFactor = 1;
  }

  private cancel(attempt: Attempt, clients: ClientId[]): void {
    for (const client of clients) this.send(client, { type: 'cancel', body: attempt.ticket });
  }

  private send(client: ClientId, message: RoundMessage | undefined): void {
    if (message && this.roster.has(client)) this.effects.push({ type: 'send', client, message });
  }

  private setTimer(seconds: number): number {
    this.effects.push({ type: 'timer', timer: ++this.timers, seconds });
    return this.timers;
  }
}
