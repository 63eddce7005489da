import {
  type Assignment,
  type ClientId,
  type ClientTask,
  type ClosedRound,
  type EngineEffect,
  type EngineEvent,
  leftOutOf,
  RoundEngine,
  type Ticket,
  type Totals,
  UPLOADS,
  withoutLeftOut,
} from '@tabflock/core';
import { tell } from '../clients/client-table.ts';
import { HttpError } from '../http/http-error.ts';
import { pipelineOf } from '../runs/pipeline.ts';
import type { RunContext } from '../runs/run-context.ts';
import type { HeldUpload, SavedState } from '../store/store.ts';
import { SiteRounds } from '../study/site-rounds.ts';
import type { Aggregated, ModelService } from '../threads/model-service.ts';
import { ModelThread, methodFault } from '../threads/model-thread.ts';
import { BodyAssembler } from './body-assembler.ts';
import { Committer } from './committer.ts';
import { DownloadCache } from './download-cache.ts';
import type { Download, Driver, Piece, RoundTransfers } from './driver.ts';
import { screenSetupOf } from './run-guard.ts';
import { UploadMemory } from './upload-memory.ts';

/** Drives synchronous rounds. The engine says what is wanted, and the model's thread does the model-sized work. */
export class RoundDriver implements Driver, RoundTransfers {
  readonly rounds: RoundTransfers = this;
  private readonly committer: Committer;
  private readonly engine: RoundEngine;
  private readonly model: ModelThread<ModelService>;
  private readonly memory = new UploadMemory();
  private readonly assembler = new BodyAssembler('upload', this.memory);
  private readonly timers = new Set<NodeJS.Timeout>();
  private readonly sites?: SiteRounds;
  private downloads?: DownloadCache;
  private closing?: Promise<void>;

  constructor(
    private readonly run: RunContext,
    { checkpoint, samplerState }: SavedState,
    held: HeldUpload[] = [],
  ) {
    const { definition, clients, study } = run;
    const counted = new Map<ClientId, number>();
    for (const { stored } of clients.all) if (stored.counted) counted.set(stored.client, stored.counted);
    const state = {
      round: checkpoint.version,
      samplerState,
      counted,
      attempts: run.tickets.lastAttempt,
      rollbacks: run.state.rollbacks,
      needed: study && (() => study.needed),
    };
    this.engine = new RoundEngine(run.config, pipelineOf(definition), state);
    this.committer = new Committer(run, checkpoint.weights, true);
    this.model = new ModelThread({ definition, checkpoint, guard: screenSetupOf(run) });
    void this.model.died.then((error) => this.committer.fail(error));
    this.sites =
      study &&
      new SiteRounds(
        run,
        study,
        {
          dispatch: (event) => this.dispatch(event),
          assignmentOf: (client, ticket) => {
            const status = this.engine.answerStatus(UPLOADS, client, ticket);
            return status.kind === 'wanted' ? status.assignment : undefined;
          },
          count: (client, ticket, bytes) => this.count(client, ticket, bytes),
          stall: (reason) => this.committer.fail(new Error(reason)),
        },
        held,
      );
  }

  get ended(): Promise<void> {
    return this.committer.ended;
  }

  get busy(): boolean {
    return this.committer.active && (this.sites ? this.engine.isClosing : this.engine.busy);
  }

  taskOf(client: ClientId): ClientTask | undefined {
    return this.engine.taskOf(client);
  }

  dispatch(event: EngineEvent): void {
    if (!this.committer.active && event.type !== 'halt') return;
    if (event.type === 'halt' && this.engine.busy) this.run.tickets.cancelled = this.run.tickets.lastAttempt;
    this.committer.evaluator.follow(event);
    try {
      const told = this.sites ? this.sites.translate(event) : event;
      for (const effect of told ? this.engine.handle(told) : []) this.perform(effect);
    } catch (error) {
      // The engine runs a method's sampler and gate, and its caller may be a timer or a socket.
      this.committer.fail(methodFault(error));
    }
  }

  score(client: ClientId, version: number, totals: Totals | null): void {
    this.committer.evaluator.takeScore(client, version, totals);
  }

  async download(client: ClientId, round: number, held: number | null): Promise<Download> {
    const { downloads } = this;
    const task = this.engine.taskOf(client);
    if (task && task !== 'done' && downloads?.round === round) {
      const base = downloads.baseFor(client, held);
      const bytes = await downloads.encoded(base);
      if (bytes) return { bytes, base };
    }
    throw new HttpError(409, `round ${round} has nothing for client ${client} to download`);
  }

  async cachedDownload(round: number, base: number | null): Promise<Uint8Array | null | undefined> {
    return this.downloads?.round === round ? this.downloads.cached(base) : undefined;
  }

  /** An upload that is not wanted is not even read. */
  async upload(client: ClientId, ticket: Ticket, piece: Piece): Promise<boolean> {
    await this.memory.settled(client);
    this.mustWant(client, ticket);
    const bytes = await this.assembler.take(client, ticket.attempt, piece);
    // The round may fill up while this upload is read, and again while it is decoded.
    const assignment = this.mustWant(client, ticket);
    if (!bytes) return false;
    // A copy, since the bytes are handed to the model's thread.
    const kept = this.sites && bytes.slice();
    const counting = this.count(
      client,
      ticket,
      bytes,
      async () => kept && this.sites?.hold(client, ticket.round, assignment, kept),
    );
    await this.memory.holdDuring(client, bytes, counting);
    return true;
  }

  async close(): Promise<void> {
    this.dispatch({ type: 'halt' });
    await this.closing;
    await this.committer.close();
    for (const timer of this.timers) clearTimeout(timer);
    this.sites?.close();
    await this.model.stop();
  }

  /** `keep` comes once the upload has been found sound, and before it counts. */
  private async count(
    client: ClientId,
    ticket: Ticket,
    bytes: Uint8Array,
    keep?: () => Promise<unknown>,
  ): Promise<void> {
    const sender = { client, attempt: ticket.attempt, assignment: this.mustWant(client, ticket) };
    await this.model.call.receive(ticket.round, sender, bytes);
    if (this.sites) {
      this.mustWant(client, ticket);
      await keep?.();
    }
    this.mustWant(client, ticket);
    this.dispatch({ type: 'answer', phase: UPLOADS, client, ticket });
  }

  private mustWant(client: ClientId, ticket: Ticket): Assignment {
    const status = this.engine.answerStatus(UPLOADS, client, ticket);
    if (status.kind === 'wanted') return status.assignment;
    if (status.kind === 'unwanted') throw new HttpError(409, status.reason);
    const reason = `round ${ticket.round} has an upload of this client's already, and that stands`;
    throw new HttpError(409, reason, { received: true });
  }

  private perform(effect: EngineEffect): void {
    const { clients, reporter, tickets } = this.run;
    switch (effect.type) {
      case 'send':
        if (this.sites?.holds(effect.client, effect.message.body.round)) break;
        tell(clients.get(effect.client), effect.message.type, effect.message.body);
        break;
      case 'timer':
        this.setTimer(effect.timer, effect.seconds);
        break;
      case 'opened':
        this.committer.startClock();
        tickets.lastAttempt = effect.ticket.attempt;
        this.downloads = new DownloadCache(effect.ticket.round, this.model.call);
        this.assembler.clear();
        this.memory.reset();
        this.sites?.replay(effect.ticket).catch((error: unknown) => {
          // A pause may have ended the attempt meanwhile.
          if (!(error instanceof HttpError)) this.committer.fail(error);
        });
        break;
      case 'close':
        this.closing = this.commit(effect.round).catch((error: unknown) => this.committer.fail(error));
        break;
      case 'missed':
        reporter.missed(effect.reason);
        break;
      case 'refused':
        reporter.refused(clients.get(effect.client), effect.reason);
        tell(clients.get(effect.client), 'refused', effect.reason);
        break;
      case 'stalled':
        void this.committer.stall(effect.reason);
        break;
      case 'finished':
        this.committer.finish();
        break;
    }
  }

  private setTimer(timer: number, seconds: number): void {
    const handle = setTimeout(() => {
      this.timers.delete(handle);
      this.dispatch({ type: 'timer', timer });
    }, seconds * 1000);
    this.timers.add(handle);
  }

  private async commit(closed: ClosedRound): Promise<void> {
    const { guard } = this.committer;
    const { attempt, counted, examples } = closed;
    const updates = await this.model.blaming(this.model.call.screen({ attempt, counted, examples }));
    guard.noteUpdates(closed.round, updates);
    for (const update of updates) guard.reportLeftOut(update);
    const round = withoutLeftOut(closed, updates);
    if (!round && this.sites) this.sites.reject();
    else if (!round) this.dispatch({ type: 'rejected', updates });
    else if (await this.committer.commit(round, this.aggregate(round), round.samplerState))
      this.dispatch({ type: 'committed', leftOut: leftOutOf(updates) });
  }

  private async aggregate({
    attempt,
    counted,
    online,
    newcomers,
    pictures,
  }: ClosedRound): Promise<Aggregated> {
    const aggregated = await this.model.blaming(
      this.model.call.aggregate({ attempt, counted, online, newcomers }),
    );
    return { ...aggregated, pictures: [...pictures, ...aggregated.pictures] };
  }
}
