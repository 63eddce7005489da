import type { RoundMessage, Ticket } from '../api/messages.ts';
import type { RunConfig } from '../config/run-file.ts';
import { boundsShares } from '../guard/guard-settings.ts';
import { DIVERGED, StallWatch } from '../guard/stall-watch.ts';
import type { ScreenedUpdate } from '../guard/update-screen.ts';
import { Random, streamKey } from '../math/random.ts';
import type { Assignment, ClientId, RoundStages } from '../stages/stages.ts';
import { Attempt } from './attempt.ts';
import type { ClosedRound, EngineEffect, EngineEvent } from './events.ts';
import { OnlineRoster } from './online-roster.ts';
import { type PhaseOpener, phasesOf, type RoundPhase } from './round-phases.ts';

/** All that the engine needs to go on from a committed round. */
export interface EngineState {
  /** Rounds committed. */
  round: number;
  samplerState: unknown;
  /** The last round in which each client was counted. */
  counted: Map<ClientId, number>;
  /** Attempts are numbered from here on, so that no ticket from before a restart is valid after it. */
  attempts?: number;
  rollbacks?: number;
  /** In a study: how many sites a round needs. It waits for those however long they take. */
  needed?(): number;
}

export type AnswerStatus =
  { kind: 'wanted'; assignment: Assignment } | { kind: 'received' } | { kind: 'unwanted'; reason: string };

export type ClientTask = RoundPhase['task'] | 'done';

/** Keeps a round that fails at once from being retried in a tight loop. */
const RETRY_SECONDS = 1;
const MAX_RETRY_SECONDS = 8;
const MAX_DEADLINE_FACTOR = 8;

/** Runs synchronous rounds as a state machine: events go in, and effects for its host come out. */
export class RoundEngine {
  private readonly roster = new OnlineRoster();
  private readonly away = new Set<ClientId>();
  /** Their updates were all that an attempt got, and were left out. The next attempt does without them. */
  private readonly benched = new Set<ClientId>();
  private readonly stalls: StallWatch;
  private readonly state: EngineState;
  private running = false;
  private attempt?: Attempt;
  private closing?: ClosedRound;
  private attempts: number;
  private misses = 0;
  /** Why a client last declined the open attempt. */
  private declined?: string;
  private retrySeconds = RETRY_SECONDS;
  private deadlineFactor = 1;
  private timers = 0;
  private deadlineTimer?: number;
  /** No attempt opens until this timer has fired. */
  private restTimer?: number;
  private effects: EngineEffect[] = [];

  constructor(
    private readonly config: RunConfig,
    private readonly pipeline: Pick<RoundStages, 'sampler' | 'gate' | 'upload'>,
    state?: EngineState,
    private readonly openers: PhaseOpener[] = phasesOf(pipeline),
  ) {
    this.state = state ?? { round: 0, samplerState: pipeline.sampler.initialState(), counted: new Map() };
    this.attempts = this.state.attempts ?? 0;
    this.stalls = new StallWatch(config.clientsPerRound);
  }

  get online(): number {
    return this.roster.clients.length;
  }

  /** Whether a round is open, or waits to be committed. */
  get busy(): boolean {
    return Boolean(this.attempt ?? this.closing);
  }

  /** Whether a study's round would close by itself: it has its quorum, or waits to be committed. */
  get isClosing(): boolean {
    return Boolean(this.closing ?? this.attempt?.phase.succeeded);
  }

  /** What a new engine starts from after a rollback to `round`. */
  stateAfterRollback(round: number, samplerState: unknown): EngineState {
    const counted = new Map([...this.state.counted].filter(([, last]) => last <= round));
    return {
      round,
      samplerState,
      counted,
      attempts: this.attempts,
      rollbacks: (this.state.rollbacks ?? 0) + 1,
    };
  }

  handle(event: EngineEvent): EngineEffect[] {
    this.effects = [];
    this.apply(event);
    this.openIfReady();
    // A phase may be settled from the start: a draw can be empty, and those whom a gate selects may have gone.
    while (this.attempt?.phase.settled) {
      this.endPhase(this.attempt, false);
      this.openIfReady();
    }
    // In a study, the deadline runs from the moment that the quorum is met.
    if (this.attempt?.phase.succeeded) this.deadlineTimer ??= this.setTimer(this.config.deadlineSeconds);
    return this.effects;
  }

  /** Whether the phase of that name wants an answer, so that a host can refuse an upload before it reads it. */
  answerStatus(name: string, client: ClientId, ticket: Ticket): AnswerStatus {
    const { attempt, closing } = this;
    if (!attempt?.is(ticket)) {
      const isCounted =
        this.state.counted.get(client) === ticket.round ||
        (closing?.round === ticket.round && closing.counted.some((entry) => entry.client === client));
      return isCounted
        ? { kind: 'received' }
        : { kind: 'unwanted', reason: `round ${ticket.round} is not open` };
    }
    const phase = attempt.phase.name === name ? attempt.phase : undefined;
    if (phase?.answers.has(client)) return { kind: 'received' };
    if (phase?.wants(client))
      return { kind: 'wanted', assignment: attempt.rules.assignmentOf?.(client) ?? [] };
    return {
      kind: 'unwanted',
      reason: `round ${ticket.round} does not need an upload from client ${client}`,
    };
  }

  /** What the open attempt is asking of a client, if anything. */
  taskOf(client: ClientId): ClientTask | undefined {
    const { attempt } = this;
    if (!attempt?.invitees.has(client)) return undefined;
    return attempt.phase.wants(client) ? attempt.rules.task : 'done';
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
        this.roster.add(event.client, event.examples, event.claimed && boundsShares(this.config));
        this.away.delete(event.client);
        this.remind(event.client);
        break;
      case 'left':
        this.roster.remove(event.client);
        if (event.expectedBack) this.away.add(event.client);
        else this.away.delete(event.client);
        this.attempt?.phase.setPresent(event.client, this.away.has(event.client));
        break;
      case 'answer':
        this.takeAnswer(event);
        break;
      case 'declined':
        if (this.attempt?.is(event.ticket)) this.takeDecline(this.attempt, event);
        break;
      case 'timer':
        if (event.timer === this.restTimer) this.restTimer = undefined;
        if (event.timer === this.deadlineTimer && this.attempt) this.endPhase(this.attempt, true);
        break;
      case 'committed':
        this.commit(event.leftOut);
        break;
      case 'rejected':
        this.reject(event.updates);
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
    const needed = state.needed?.();
    if (this.restTimer !== undefined || this.online < (needed ?? config.minClients)) return;

    const ticket = { round: state.round + 1, attempt: ++this.attempts };
    // Keyed by misses, not attempts, so that a pause or a restart repeats the same draw.
    const random = new Random(streamKey(config.seed, 'sampler', ticket.round, this.misses));
    const from = { roster: this.roster.forDraw(this.benched), overCommit: config.overCommit, random };
    const draw = this.pipeline.sampler.draw(state.samplerState, from);
    this.attempt = new Attempt({
      ticket,
      draw,
      openers: this.openers,
      quorum: needed ? Math.min(1, needed / from.roster.clients.length) : config.quorum,
      counted: state.counted,
      rollbacks: state.rollbacks,
      examplesOf: (client) => this.roster.examplesOf(client),
    });
    this.declined = undefined;
    this.effects.push({ type: 'opened', ticket });
    for (const client of this.attempt.invitees.keys()) this.remind(client);
    this.deadlineTimer = needed ? undefined : this.setTimer(config.deadlineSeconds * this.deadlineFactor);
    if (config.intervalSeconds > 0) this.restTimer = this.setTimer(config.intervalSeconds);
  }

  /** Tells a client what is wanted of it. Delivery is at most once, so this is repeated when it comes back. */
  private remind(client: ClientId): void {
    const requests = this.attempt?.requestsFor(client) ?? [];
    if (requests.length > 0) this.attempt?.phase.setPresent(client, true);
    for (const request of requests) this.send(client, request);
  }

  private takeAnswer({ phase, client, ticket, body }: Extract<EngineEvent, { type: 'answer' }>): void {
    const { attempt } = this;
    if (!attempt?.is(ticket) || attempt.phase.name !== phase) return;
    const reason = attempt.phase.take(client, body);
    if (!reason) return;
    this.effects.push({ type: 'refused', client, reason });
    this.cancel(attempt, [client]);
  }

  private takeDecline(
    { phase }: Attempt,
    { client, reason }: Extract<EngineEvent, { type: 'declined' }>,
  ): void {
    if (reason && phase.wants(client)) {
      this.declined = `client ${client}: ${reason}`;
      if (reason.startsWith(DIVERGED)) this.stalls.note(client, reason);
    }
    phase.excuse(client);
  }

  private endPhase(attempt: Attempt, atDeadline: boolean): void {
    const { name, answers, threshold, succeeded } = attempt.phase;
    if (!succeeded) {
      const cause = atDeadline ? 'by its deadline' : 'before the other clients left or gave up';
      this.miss(`${answers.size} of the ${threshold} ${name} needed ${cause}`, atDeadline);
    } else if (attempt.isInLastPhase) {
      const closed = attempt.close();
      const first = closed.counted.filter(({ client }) => !this.state.counted.has(client));
      this.closing = {
        ...closed,
        online: this.online,
        newcomers: first.length / (closed.counted.length || 1),
      };
      this.dropAttempt();
      this.effects.push({ type: 'close', round: this.closing });
    } else {
      this.openNextPhase(attempt);
    }
  }

  private openNextPhase(attempt: Attempt): void {
    const { waiting } = attempt;
    this.cancel(attempt, attempt.phase.pending);
    attempt.openNextPhase();
    for (const client of waiting) {
      attempt.phase.setPresent(client, this.roster.has(client) || this.away.has(client));
      this.send(client, attempt.phase.requestFor(client));
    }
    this.deadlineTimer = this.setTimer(this.config.deadlineSeconds * this.deadlineFactor);
  }

  private miss(shortfall: string, atDeadline: boolean): void {
    const { declined, state } = this;
    const round = state.round + 1;
    const stall = this.stalls.whyPause(round, this.online, state.counted.keys());
    const reason = `Round ${round} got ${shortfall}, and will be tried again${declined ? `; ${declined}` : ''}`;
    this.effects.push(stall ? { type: 'stalled', reason: stall } : { type: 'missed', reason });
    if (stall) {
      this.running = false;
      this.stalls.clear();
    }
    this.dropAttempt();
    this.misses++;
    // Without more time, clients that are all too slow would never finish a round.
    if (atDeadline) this.deadlineFactor = Math.min(MAX_DEADLINE_FACTOR, this.deadlineFactor * 2);
    else this.restTimer = this.setTimer(this.retrySeconds);
    if (declined) this.retrySeconds = Math.min(MAX_RETRY_SECONDS, this.retrySeconds * 2);
  }

  private dropAttempt(): void {
    const { attempt } = this;
    if (!attempt) return;
    this.cancel(attempt, [...attempt.phase.pending, ...attempt.waiting]);
    this.attempt = undefined;
  }

  private commit(leftOut: ClientId[] = []): void {
    if (!this.closing) return;
    const { round, counted, samplerState } = this.closing;
    for (const { client } of counted) if (!leftOut.includes(client)) this.state.counted.set(client, round);
    this.state.round = round;
    this.state.samplerState = samplerState;
    this.closing = undefined;
    this.misses = 0;
    this.deadlineFactor = 1;
    this.retrySeconds = RETRY_SECONDS;
    this.benched.clear();
    this.stalls.clear();
  }

  private reject(updates: ScreenedUpdate[]): void {
    if (!this.closing) return;
    [this.closing, this.declined] = [undefined, undefined];
    for (const { client, leftOut = '' } of updates) {
      this.benched.add(client);
      this.stalls.note(client, leftOut);
    }
    this.miss('no update that the guard accepts', false);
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
