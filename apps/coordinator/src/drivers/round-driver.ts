import {
  type ClientId,
  type ClosedRound,
  type EngineEffect,
  type EngineEvent,
  messageOf,
  RoundEngine,
} from '@tabflock/core';
import { startThread, type Thread } from '@tabflock/host/threads';
import { tell } from '../clients/client-table.ts';
import { pipelineOf } from '../runs/pipeline.ts';
import type { SavedState } from '../store/store.ts';
import type { ModelService, ModelSetup } from '../threads/model-service.ts';
import { type Aggregated, Driver, type DriverHost, MethodError } from './driver.ts';
import { Transfers } from './transfers.ts';

/** Carries out the round engine's effects. */
export class RoundDriver extends Driver {
  readonly transfers: Transfers;
  private readonly engine: RoundEngine;
  private readonly model: Thread<ModelService>;
  private readonly timers = new Set<NodeJS.Timeout>();

  constructor(host: DriverHost, { checkpoint, samplerState }: SavedState) {
    super(host, checkpoint, { downloadsEachModel: true });
    const { definition, clients } = host;
    const counted = new Map<ClientId, number>();
    for (const { stored } of clients.all) if (stored.counted) counted.set(stored.client, stored.counted);
    const state = { round: checkpoint.version, samplerState, counted, attempts: host.attempts };
    this.engine = new RoundEngine(host.config, pipelineOf(definition), state);
    this.model = startThread('model', { definition, checkpoint } satisfies ModelSetup);
    this.transfers = new Transfers(this.engine, this.model.call, (client, ticket) =>
      this.dispatch({ type: 'upload', client, ticket }),
    );
  }

  taskOf(client: ClientId): ReturnType<Driver['taskOf']> {
    return this.engine.taskOf(client);
  }

  protected get busy(): boolean {
    return this.engine.busy;
  }

  protected handle(event: EngineEvent): void {
    for (const effect of this.engine.handle(event)) this.perform(effect);
  }

  protected stop(): Promise<void> {
    for (const timer of this.timers) clearTimeout(timer);
    return this.model.stop();
  }

  private perform(effect: EngineEffect): void {
    const { host } = this;
    switch (effect.type) {
      case 'send':
        tell(host.clients.get(effect.client), effect.message.type, effect.message.body);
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
        this.commit(effect.round, this.aggregate(effect.round), effect.round.samplerState);
        break;
      case 'missed':
        host.onMissed(effect.reason);
        break;
      case 'refused':
        host.onRefused(host.clients.get(effect.client), effect.reason);
        tell(host.clients.get(effect.client), 'refused', effect.reason);
        break;
      case 'finished':
        this.finish();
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

  private async aggregate({ attempt, counted, online, pictures }: ClosedRound): Promise<Aggregated> {
    const aggregated = await this.model.call
      .aggregate({ attempt, counted, online })
      .catch((error: unknown) => {
        throw this.model.alive ? new MethodError(messageOf(error)) : error;
      });
    return { ...aggregated, pictures: [...pictures, ...aggregated.pictures] };
  }
}
