import {
  type ClientId,
  type ClosedRound,
  type EngineEffect,
  type EngineEvent,
  messageOf,
  type Picture,
  RoundEngine,
  type RoundRecord,
  recordRound,
  type Ticket,
} from '@tabflock/core';
import { handOver, startThread, type Thread } from '@tabflock/node';
import { HttpError } from '../http-error.ts';
import type { RunDefinition, RunStanding, SavedState } from '../store/store.ts';
import { Evaluator } from './evaluator.ts';
import type { History } from './history.ts';
import { type Members, tell } from './members.ts';
import type { ModelKeeper, ModelSetup } from './model-keeper.ts';
import { pipelineOf } from './pipeline.ts';
import type { Services } from './services.ts';

export interface DriverHost {
  definition: RunDefinition;
  standing: RunStanding;
  members: Members;
  history: History;
  services: Services;
  /** A round is in the store, or its evaluation is. */
  onRound(record: RoundRecord, pictures: Picture[], modelHash?: string): void;
  onMissed(reason: string): void;
  onFinished(): void;
  /** The driver is of no more use. `fatal` says that a new one would fail in the same way. */
  onBroken(reason: string, fatal: boolean): void;
}

class AggregationError extends Error {}

/** Carries out the engine's effects on real sockets, timers, threads and the store. */
export class RoundDriver {
  readonly engine: RoundEngine;
  readonly evaluator: Evaluator;
  private readonly model: Thread<ModelKeeper>;
  private readonly timers = new Set<NodeJS.Timeout>();
  private readonly downloads = new Map<string, Promise<Uint8Array | null>>();
  private openedAt = 0;
  private committing: Promise<void> = Promise.resolve();
  private evaluating: Promise<void> = Promise.resolve();
  private active = true;

  constructor(
    private readonly host: DriverHost,
    { checkpoint, samplerState }: SavedState,
  ) {
    const { definition, members, history } = host;
    this.evaluator = new Evaluator(host);
    const counted = new Map<ClientId, number>();
    for (const { stored } of members.all) if (stored.counted) counted.set(stored.client, stored.counted);
    const state = { round: checkpoint.version, samplerState, counted };
    this.engine = new RoundEngine(definition.config, pipelineOf(definition), state);
    this.model = startThread('model', { definition, checkpoint } satisfies ModelSetup);
    for (const { stored } of members.ready) this.dispatch({ type: 'joined', ...stored });
    // A restart can fall between a commit and its evaluation.
    const last = history.rounds.at(-1);
    if (last?.accuracy === null)
      this.evaluating = this.guard(this.evaluator.evaluate(last, checkpoint.weights));
  }

  dispatch(event: EngineEvent): void {
    if (!this.active) return;
    if (event.type === 'left') this.evaluator.sheet?.excuse(event.client);
    for (const effect of this.engine.handle(event)) this.perform(effect);
  }

  async download(client: ClientId, round: number, held: number | null): Promise<Uint8Array> {
    const key = `${round} ${held}`;
    const task = this.engine.taskOf(client);
    if (task && task !== 'done' && !this.downloads.has(key)) {
      this.downloads.set(key, this.model.call.download(round, held));
    }
    const bytes = task && task !== 'done' && (await this.downloads.get(key));
    if (!bytes) throw new HttpError(409, `round ${round} has nothing for client ${client} to download`);
    return bytes;
  }

  async upload(client: ClientId, ticket: Ticket, bytes: Uint8Array<ArrayBuffer>): Promise<void> {
    let standing = this.engine.standingOf(client, ticket);
    if (standing.kind === 'wanted') {
      const sender = { client, attempt: ticket.attempt, assignment: standing.assignment };
      await this.model.call.receive(ticket.round, sender, handOver(bytes));
      // The round may have filled up while this upload was being decoded.
      standing = this.engine.standingOf(client, ticket);
      this.dispatch({ type: 'upload', client, ticket });
    }
    if (standing.kind === 'unwanted') throw new HttpError(409, standing.reason);
  }

  /** Lets a round that has closed be committed and evaluated first. */
  async close(): Promise<void> {
    this.dispatch({ type: 'halt' });
    this.active = false;
    for (const timer of this.timers) clearTimeout(timer);
    await this.committing;
    this.evaluator.cutShort();
    await this.evaluating;
    await this.model.stop();
  }

  private perform(effect: EngineEffect): void {
    const { host } = this;
    switch (effect.type) {
      case 'send':
        tell(host.members.get(effect.client), effect.message.type, effect.message.body);
        break;
      case 'timer':
        this.setTimer(effect.timer, effect.seconds);
        break;
      case 'opened':
        this.openedAt = performance.now();
        this.downloads.clear();
        break;
      case 'close':
        this.committing = this.guard(this.commit(effect.round));
        break;
      case 'missed':
        host.onMissed(effect.reason);
        break;
      case 'refused':
        host.members.get(effect.client).problem = effect.reason;
        tell(host.members.get(effect.client), 'refused', effect.reason);
        break;
      case 'finished':
        void this.evaluating.then(() => this.active && host.onFinished());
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
    const { definition, standing, members, services } = this.host;
    const { attempt, counted, online, round, samplerState } = closed;
    const aggregated = await this.model.call
      .aggregate({ attempt, counted, online })
      .catch((error: unknown) => {
        throw this.model.alive ? new AggregationError(messageOf(error)) : error;
      });
    const { checkpoint, weights, modelHash, trainLoss } = aggregated;
    // One evaluation may overlap the next round, but no more, or a backlog of models would pile up.
    this.evaluator.cutShort();
    await this.evaluating;

    const seconds = Math.round(performance.now() - this.openedAt) / 1000;
    const record = recordRound(closed, definition.layout.size, {
      ...members.traffic.take(),
      trainLoss,
      seconds,
    });
    const pictures = [...closed.pictures, ...aggregated.pictures];
    await members.credit(round, counted, (clients) =>
      services.store.commitRound(
        definition.id,
        handOver({
          checkpoint,
          samplerState: structuredClone(samplerState),
          record,
          pictures,
          modelHash,
          dataBytes: standing.dataBytes,
          clients,
        }),
      ),
    );
    this.host.onRound(record, pictures, modelHash);
    this.evaluating = this.guard(this.evaluator.evaluate(record, handOver(weights), pictures));
    this.dispatch({ type: 'committed' });
  }

  private async guard(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (error) {
      this.dispatch({ type: 'halt' });
      this.active = false;
      this.host.onBroken(messageOf(error), error instanceof AggregationError);
    }
  }
}
