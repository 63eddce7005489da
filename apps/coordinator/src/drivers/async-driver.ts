import {
  type ClientId,
  type ClientTask,
  type EngineEvent,
  MAX_OPEN_MESSAGES,
  type MessageId,
  type Protocol,
  RoundClosedError,
  sizeFault,
  type Totals,
  turnoutOf,
} from '@tabflock/core';
import { handOver } from '@tabflock/host/threads';
import { HttpError } from '../http/http-error.ts';
import type { RunContext } from '../runs/run-context.ts';
import type { SavedState } from '../store/store.ts';
import type { HubService } from '../threads/hub-service.ts';
import { ModelThread, methodFault } from '../threads/model-thread.ts';
import { BodyAssembler } from './body-assembler.ts';
import { Committer } from './committer.ts';
import type { Driver, HubTransfers, Piece } from './driver.ts';
import { screenSetupOf } from './run-guard.ts';

/** How long a request waits for the hub's answer. It is below what proxies and clients take for a dead connection. */
const HOLD_MS = 20_000;
/** Twice the unanswered messages, since the requests of a visit that has been given up may not have ended yet. */
const MAX_REQUESTS = 2 * MAX_OPEN_MESSAGES;

const newAssembler = (): BodyAssembler<Uint8Array> =>
  new BodyAssembler('message', { take: (length) => new Uint8Array(length) });

/** Drives a protocol without rounds: passes messages to its hub, and commits the rounds that the hub closes. */
export class AsyncDriver implements Driver, HubTransfers {
  readonly hub: HubTransfers = this;
  private readonly committer: Committer;
  private readonly thread: ModelThread<HubService>;
  /** For each client whose greeting the hub has answered. No other may send anything large. */
  private readonly assemblers = new Map<ClientId, BodyAssembler<Uint8Array>>();
  private readonly requests = new Map<ClientId, number>();
  private isInRound = false;

  constructor(
    run: RunContext,
    private readonly protocol: Protocol,
    { checkpoint, samplerState }: SavedState,
  ) {
    this.committer = new Committer(run, checkpoint.weights, false);
    this.thread = new ModelThread({
      definition: run.definition,
      checkpoint,
      guard: screenSetupOf(run),
      rollbacks: run.state.rollbacks,
    });
    this.follow(samplerState).catch((error: unknown) => this.committer.active && this.committer.fail(error));
  }

  get ended(): Promise<void> {
    return this.committer.ended;
  }

  get busy(): boolean {
    return this.committer.active && this.isInRound;
  }

  taskOf(client: ClientId): ClientTask | undefined {
    return this.assemblers.has(client) ? 'training' : undefined;
  }

  dispatch(event: EngineEvent): void {
    if (!this.committer.active && event.type !== 'halt') return;
    this.committer.evaluator.follow(event);
    if (event.type === 'start' || event.type === 'committed') this.committer.startClock();
    if (event.type === 'halt') this.assemblers.clear();
    if (event.type === 'left' && !event.expectedBack) this.assemblers.delete(event.client);
    // Not known until the thread has answered.
    this.isInRound = true;
    this.thread.call.handle(event).then(
      (isInRound) => {
        this.isInRound = isInRound;
      },
      () => {},
    );
  }

  score(client: ClientId, version: number, totals: Totals | null): void {
    this.committer.evaluator.takeScore(client, version, totals);
  }

  async exchange(client: ClientId, id: MessageId, piece: Piece): Promise<Uint8Array | undefined> {
    const isGreeting = id.number === 0;
    const tooLarge = sizeFault(this.protocol, id.number, piece.total);
    if (tooLarge) throw new HttpError(413, tooLarge);
    if (isGreeting && piece.length < piece.total) throw new HttpError(400, 'a greeting is sent in one piece');
    const assembler = isGreeting ? newAssembler() : this.assemblers.get(client);
    if (!assembler) throw new RoundClosedError('the visit is over');
    if ((this.requests.get(client) ?? 0) >= MAX_REQUESTS)
      throw new HttpError(429, 'too many messages at once');
    this.countRequests(client, 1);
    try {
      const slot = id.number % MAX_REQUESTS;
      // A piece that follows on from nothing repeats the end of a whole message, and so only asks for the answer.
      const isNew = piece.total > 0 && assembler.accepts(slot, id.number, piece);
      const bytes = isNew ? await assembler.take(slot, id.number, piece) : new Uint8Array(0);
      if (isGreeting && isNew) this.assemblers.delete(client);
      return bytes && (await this.answerTo(client, id, bytes));
    } finally {
      this.countRequests(client, -1);
    }
  }

  async close(): Promise<void> {
    this.dispatch({ type: 'halt' });
    await this.committer.close();
    await this.thread.stop();
  }

  private async answerTo(
    client: ClientId,
    id: MessageId,
    bytes: Uint8Array,
  ): Promise<Uint8Array | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const held = new Promise<undefined>((resolve) => {
      timer = setTimeout(resolve, HOLD_MS, undefined);
    });
    try {
      const answer = await Promise.race([this.thread.call.post(client, id, handOver(bytes)), held]);
      if (answer && !this.assemblers.has(client)) this.assemblers.set(client, newAssembler());
      return answer;
    } catch (error) {
      throw this.thread.alive ? error : new RoundClosedError('the visit is over');
    } finally {
      clearTimeout(timer);
    }
  }

  private countRequests(client: ClientId, change: number): void {
    this.requests.set(client, (this.requests.get(client) ?? 0) + change);
  }

  private async follow(samplerState: unknown): Promise<void> {
    const { committer } = this;
    for (;;) {
      const event = await this.thread.call.next();
      if (!committer.active) return;
      if (event.type === 'failure') throw methodFault(event.reason);
      if (event.type === 'stalled') return committer.stall(event.reason);
      if (event.type === 'finished') committer.finish();
      if (event.type === 'leftOut') committer.guard.reportLeftOut(event.update);
      if (event.type !== 'close') continue;
      committer.guard.noteUpdates(event.round, event.updates);
      if (await committer.commit(turnoutOf(event), Promise.resolve(event.aggregated), samplerState))
        this.dispatch({ type: 'committed' });
    }
  }
}
