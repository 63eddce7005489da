import {
  type ClientId,
  type ClosedRound,
  type EngineEffect,
  type EngineEvent,
  messageOf,
  type Picture,
  type Privacy,
  RoundEngine,
  type RoundRecord,
  type RunConfig,
  recordRound,
} from '@tabflock/core';
import { handOver, startThread, type Thread } from '@tabflock/node';
import type { Lease, RunDefinition, RunStanding, SavedState } from '../store/store.ts';
import { Evaluator } from './evaluator.ts';
import type { History } from './history.ts';
import { type Member, type Members, tell } from './members.ts';
import type { ModelKeeper, ModelSetup } from './model-keeper.ts';
import { pipelineOf } from './pipeline.ts';
import type { Services } from './services.ts';
import { Transfers } from './transfers.ts';

export interface DriverHost {
  definition: RunDefinition;
  lease: Lease;
  /** With no more rounds than its privacy budget pays for. */
  config: RunConfig;
  privacy?: Privacy;
  /** The number of the last attempt. */
  attempts: number;
  standing: RunStanding;
  members: Members;
  history: History;
  services: Services;
  /** A round is in the store, or its evaluation is. */
  onRound(record: RoundRecord, pictures: Picture[], modelHash?: string): void;
  onMissed(reason: string): void;
  onRefused(member: Member, reason: string): void;
  onFinished(): void;
  /** The driver is of no more use. `fatal` says that a new one would fail in the same way. */
  onBroken(error: unknown, fatal?: boolean): void;
}

class AggregationError extends Error {}

/** Carries out the engine's effects on real sockets, timers, threads and the store. */
export class RoundDriver {
  readonly engine: RoundEngine;
  readonly evaluator: Evaluator;
  readonly transfers: Transfers;
  private readonly model: Thread<ModelKeeper>;
  private readonly timers = new Set<NodeJS.Timeout>();
  private onDrained?: () => void;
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
    const state = { round: checkpoint.version, samplerState, counted, attempts: host.attempts };
    this.engine = new RoundEngine(host.config, pipelineOf(definition), state);
    this.model = startThread('model', { definition, checkpoint } satisfies ModelSetup);
    this.transfers = new Transfers(this.engine, this.model.call, (client, ticket) =>
      this.dispatch({ type: 'upload', client, ticket }),
    );
    for (const { stored } of members.ready) this.dispatch({ type: 'joined', ...stored });
    // A restart can fall between a commit and its evaluation.
    const last = history.rounds.at(-1);
    if (last?.accuracy === null)
      this.evaluating = this.guard(this.evaluator.evaluate(last, checkpoint.weights));
  }

  dispatch(event: EngineEvent): void {
    if (!this.active) return;
    if (event.type === 'left' && !event.expectedBack) this.evaluator.sheet?.excuse(event.client);
    for (const effect of this.engine.handle(event)) this.perform(effect);
    if (!this.engine.busy) this.onDrained?.();
  }

  /** Resolves when the open round, if there is one, has been committed or given up. No other follows. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.onDrained = resolve;
      this.dispatch({ type: 'drain' });
      if (!this.active) resolve();
    });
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
        host.attempts = effect.ticket.attempt;
        this.transfers.open(effect.ticket);
        break;
      case 'close':
        this.committing = this.guard(this.commit(effect.round));
        break;
      case 'missed':
        host.onMissed(effect.reason);
        break;
      case 'refused':
        host.onRefused(host.members.get(effect.client), effect.reason);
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
    const { definition, lease, privacy, standing, members, services } = this.host;
    const { attempt, counted, online, round, samplerState } = closed;
    const aggregated = await this.model.call
      .aggregate({ attempt, counted, online })
      .catch((error: unknown) => {
        throw this.model.alive ? new AggregationError(messageOf(error)) : error;
      });
    const { checkpoint, weights, modelHash } = aggregated;
    // One evaluation may overlap the next round, but no more, or a backlog of models would pile up.
    this.evaluator.cutShort();
    await this.evaluating;

    const seconds = Math.round(performance.now() - this.openedAt) / 1000;
    const run = { config: definition.config, parameters: definition.layout.size, privacy };
    const record = recordRound(closed, aggregated, { ...members.traffic.take(), seconds }, run);
    const pictures = [...closed.pictures, ...aggregated.pictures];
    await members.credit(round, counted, (clients) =>
      services.store.commitRound(
        lease,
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
      this.onDrained?.();
      this.host.onBroken(error, error instanceof AggregationError);
    }
  }
}
