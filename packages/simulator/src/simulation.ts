import {
  type Briefing,
  type ClientId,
  controlBytes,
  InputError,
  isEvaluated,
  type Layout,
  type Privacy,
  type Readiness,
  type RoundRecord,
  type RoundResult,
  type RunConfig,
  recordRound,
  type Speeds,
  type Turnout,
  type Welcome,
} from '@tabflock/core';
import type { Device } from './devices/device.ts';
import { VirtualClock } from './virtual-clock.ts';
import type { WorkerPool } from './worker-pool.ts';

/** For each client, how often devices may come or go with no round begun. */
const MAX_IDLE_CHANGES = 1000;

export interface SimulationSetup {
  config: RunConfig;
  briefing: Briefing;
  layout: Layout;
  firstWeights: Float32Array;
  shards: Uint32Array[];
  devices: Device[];
  pool: WorkerPool;
  privacy?: Privacy;
  onRound?(record: RoundRecord): void;
  stopWhen?(rounds: RoundRecord[]): boolean;
}

/** What a simulation of any protocol has: a virtual clock, devices that come and go, and the record of its rounds. */
export abstract class Simulation {
  protected readonly clock = new VirtualClock();
  /** The speeds of the clients that are online. */
  protected readonly online = new Map<ClientId, Speeds>();
  protected readonly bytes = { bytesUp: 0, bytesDown: 0 };
  protected committedAt = 0;
  protected finished = false;
  private readonly rounds: RoundRecord[] = [];
  private readonly fetchedBase = new Set<ClientId>();
  private evaluating: Promise<void> = Promise.resolve();
  private committed = 0;
  private idleChanges = 0;
  /** The model after the last of `rounds`. */
  private weights: Float32Array;
  private stopped = false;

  constructor(protected readonly setup: SimulationSetup) {
    this.weights = setup.firstWeights;
  }

  protected abstract begin(): void;
  protected abstract arrive(client: ClientId): void;
  protected abstract depart(client: ClientId): void;
  /** Does the real work that is due. True if that has committed a round, and so may have made more. */
  protected abstract catchUp(): Promise<boolean>;
  protected abstract end(): void;

  async run(): Promise<{ rounds: RoundRecord[]; weights: Float32Array }> {
    for (const client of this.setup.devices.keys()) this.beginSpell(client);
    this.begin();
    try {
      while (!this.finished && !this.stopped) {
        if (!(await this.catchUp()) && !this.clock.advance()) throw new Error('the simulation has stalled');
      }
    } catch (error) {
      // Rounds run ahead of their evaluations, and those past the stop do not count.
      await this.evaluating;
      if (!this.stopped) throw error;
    } finally {
      this.end();
    }
    await this.evaluating;
    return { rounds: this.rounds, weights: this.weights };
  }

  /** `goOn` starts the next round, so that its training is queued before this evaluation. That then fills idle threads. */
  protected record(turnout: Turnout, result: RoundResult, weights: Float32Array, goOn: () => void): void {
    const { config, layout, pool, privacy, onRound, stopWhen } = this.setup;
    const seconds = Math.round((this.clock.now - this.committedAt) * 1000) / 1000;
    const record = recordRound(
      turnout,
      result,
      { ...this.bytes, seconds },
      { config, parameters: layout.size, privacy },
    );
    Object.assign(this.bytes, { bytesUp: 0, bytesDown: 0 });
    [this.committedAt, this.committed, this.idleChanges] = [this.clock.now, turnout.round, 0];
    goOn();
    const evaluation = isEvaluated(config, record.round) ? pool.evaluate(weights) : null;
    this.evaluating = Promise.all([evaluation, this.evaluating]).then(([scores]) => {
      if (this.stopped) return;
      this.rounds.push(Object.assign(record, scores));
      this.weights = weights;
      this.stopped = stopWhen?.(this.rounds) ?? false;
      onRound?.(record);
    });
    // It is awaited only at the end, and must not count as unhandled until then.
    this.evaluating.catch(() => {
      this.stopped = true;
    });
  }

  private beginSpell(client: ClientId): void {
    const { briefing, config, devices } = this.setup;
    const { value: spell } = devices[client].next();
    if (!spell) return;
    if (this.online.size < config.minClients && ++this.idleChanges > MAX_IDLE_CHANGES * devices.length) {
      throw new InputError(
        `the devices are never ${config.minClients} online at once; lower minClients, or raise their availability`,
      );
    }
    if (Number.isFinite(spell.until)) this.clock.at(spell.until, () => this.beginSpell(client));
    const wasOnline = this.online.has(client);
    if (!spell.speeds) {
      if (this.online.delete(client)) this.depart(client);
      return;
    }
    this.online.set(client, spell.speeds);
    if (wasOnline) return;
    const readiness: Readiness = { backend: 'wasm' };
    const { base, ...model } = briefing.model;
    const progress = { status: 'running' as const, round: this.committed, accuracy: null };
    const welcome: Welcome = { client, briefing: { ...briefing, model }, progress };
    this.bytes.bytesUp += controlBytes('ready', readiness);
    this.bytes.bytesDown += controlBytes('welcome', welcome);
    if (base && this.fetchedBase.size < this.fetchedBase.add(client).size)
      this.bytes.bytesDown += base.length;
    this.arrive(client);
  }
}
