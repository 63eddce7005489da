import {
  type Briefing,
  type ClientId,
  type EngineEvent,
  evaluationOf,
  InputError,
  isEvaluated,
  type Layout,
  MAX_SOCKET_BYTES,
  type ModelResults,
  needsOwnData,
  type Privacy,
  type RoundRecord,
  type RoundResult,
  type RunConfig,
  recordRound,
  resultsOf,
  ScoringSchedule,
  type ScreenedUpdate,
  type Speeds,
  scoresOnTestSet,
  type Turnout,
  targetOf,
  type Undo,
} from '@tabflock/core';
import type { Device } from './devices/device.ts';
import { Population } from './population.ts';
import { TabTraffic } from './tab-traffic.ts';
import { VirtualClock } from './virtual-clock.ts';
import { type Restorer, VirtualGuard } from './virtual-guard.ts';
import { VirtualScoring } from './virtual-scoring.ts';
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
  onNote?(note: string): void;
  stopWhen?(rounds: RoundRecord[]): boolean;
  /** Where clients do the scoring: each one's examples, as indices into the test set. */
  heldBack?: Uint32Array[];
}

/** What a simulation of any protocol has: a virtual clock, devices that come and go, and the record of its rounds. */
export abstract class Simulation {
  protected readonly clock = new VirtualClock();
  /** The speeds of the clients that are online. */
  protected readonly online = new Map<ClientId, Speeds>();
  protected readonly bytes = { bytesUp: 0, bytesDown: 0 };
  protected readonly tabs: TabTraffic;
  protected readonly population: Population;
  protected readonly scoring?: VirtualScoring;
  protected readonly guard: VirtualGuard;
  protected committedAt = 0;
  /** Why the clients cannot go on from the latest model. */
  protected stalled?: string;
  protected finished = false;
  private readonly rounds: RoundRecord[] = [];
  private readonly fetchedBase = new Set<ClientId>();
  private results?: ModelResults;
  private evaluating: Promise<void> = Promise.resolve();
  /** What the guard has asked for, on seeing the last evaluation. */
  private undo?: Undo;
  /** The devices that a note has named. */
  private readonly named = new Set<number>();
  private committed = 0;
  private idleChanges = 0;
  /** The model after the last of `rounds`. */
  private weights: Float32Array;
  private stopped = false;

  constructor(
    protected readonly setup: SimulationSetup,
    { downloadsEachModel }: { downloadsEachModel: boolean },
  ) {
    const { config, briefing, pool, heldBack } = setup;
    const { clock, online, bytes: traffic } = this;
    const schedule = new ScoringSchedule(config, briefing.model.classes.length, downloadsEachModel);
    this.weights = setup.firstWeights;
    this.population = new Population(setup.devices);
    this.tabs = new TabTraffic(traffic, clock, {
      parameters: setup.layout.size,
      minClients: config.minClients,
    });
    this.guard = new VirtualGuard(config, setup.privacy, briefing.model);
    this.scoring =
      heldBack &&
      new VirtualScoring({
        config,
        clock,
        online,
        traffic,
        tabs: this.tabs,
        pool,
        schedule,
        heldBackBy: (client) => heldBack[this.population.deviceOf(client)],
        leftOut: this.guard.leftOut,
      });
  }

  protected abstract dispatch(event: EngineEvent): void;
  /** After the engine has heard that a client is online. */
  protected arrive(_client: ClientId, _speeds: Speeds): void {}
  /** Before the engine hears that it has gone. */
  protected abstract depart(client: ClientId): void;
  /** Does the real work that is due. True if that has committed a round, and so may have made more. */
  protected abstract catchUp(): Promise<boolean>;
  /** Saves the state after the latest round. */
  protected abstract save(): Restorer;
  protected abstract end(): void;

  async run(): Promise<{ rounds: RoundRecord[]; weights: Float32Array; results?: ModelResults }> {
    this.keep(0, this.weights);
    for (const device of this.setup.devices.keys()) this.beginSpell(device);
    this.dispatch({ type: 'start' });
    try {
      do {
        while ((!this.finished || this.scoring?.isOpen) && !this.stopped && !this.stalled) {
          await this.scoring?.catchUp();
          if (!(await this.catchUp()) && !this.clock.advance()) throw new Error('the simulation has stalled');
        }
      } while (await this.undoIfDue());
      if (this.stalled) throw new InputError(this.stalled);
    } catch (error) {
      this.scoring?.close();
      // Rounds run ahead of their evaluations, and those past the stop do not count.
      await this.evaluating;
      if (!this.stopped) throw error;
    } finally {
      this.scoring?.close();
      this.end();
    }
    await this.evaluating;
    return { rounds: this.rounds, weights: this.weights, results: this.results };
  }

  protected noteUpdates(round: number, updates: ScreenedUpdate[]): void {
    this.guard.noteUpdates(round, updates);
    for (const { client, leftOut } of updates) if (leftOut) this.nameOnce(round, client, leftOut);
  }

  /** False if the round that has just closed is of no more use. */
  protected async mayCommit(): Promise<boolean> {
    return !(await this.undoIfDue()) && !this.stopped;
  }

  /** Waits for the last evaluation, as a live run does before it commits. True if rounds were undone. */
  private async undoIfDue(): Promise<boolean> {
    if (!this.guard.watchesLoss) return false;
    this.scoring?.close();
    await this.evaluating;
    const undo = this.undo ?? (this.stalled ? this.guard.explainStall(this.committed) : undefined);
    if (!undo || this.stopped) return false;
    // Their traffic and time go into the next round's record.
    for (const { bytesUp, bytesDown, seconds } of this.rounds.splice(undo.restore)) {
      this.bytes.bytesUp += bytesUp;
      this.bytes.bytesDown += bytesDown;
      this.committedAt -= seconds;
    }
    [this.undo, this.stalled, this.finished, this.committed] = [undefined, undefined, false, undo.restore];
    this.dispatch({ type: 'halt' });
    this.guard.carryOut(undo, this.rounds);
    const blame = undo.suspect ? `, and limited the updates of client ${undo.suspect.client}` : '';
    this.setup.onNote?.(`${undo.reason}; the guard went back to round ${undo.restore}${blame}`);
    for (const client of this.online.keys()) this.join(client);
    this.dispatch({ type: 'start' });
    return true;
  }

  /** `goOn` starts the next round, so that its training is queued before this evaluation. That then fills idle threads. */
  protected record(turnout: Turnout, result: RoundResult, weights: Float32Array, goOn: () => void): void {
    const { config, briefing, layout, pool, privacy, onRound, stopWhen } = this.setup;
    const seconds = Math.round((this.clock.now - this.committedAt) * 1000) / 1000;
    this.tabs.commit(turnout.round);
    const record = recordRound(
      turnout,
      result,
      { ...this.bytes, seconds },
      { config, parameters: layout.size, privacy },
    );
    Object.assign(this.bytes, { bytesUp: 0, bytesDown: 0 });
    [this.committedAt, this.committed, this.idleChanges] = [this.clock.now, turnout.round, 0];
    this.scoring?.close();
    const isScored = isEvaluated(config, record.round);
    if (isScored) this.keep(record.round, weights);
    goOn();
    const evaluation = isScored
      ? (this.scoring?.evaluate(record.round, weights) ?? pool.evaluate(weights).then(scoresOnTestSet))
      : null;
    this.evaluating = Promise.all([evaluation, this.evaluating]).then(([scores]) => {
      if (this.stopped) return;
      this.rounds.push(
        Object.assign(record, scores && evaluationOf([scores.totals], targetOf(briefing.model.schema))),
      );
      for (const { client, reason } of scores?.leftOut ?? []) this.nameOnce(record.round, client, reason);
      this.undo = scores ? this.guard.check(record.round, scores.watched) : undefined;
      if (this.undo) return;
      this.weights = weights;
      if (scores) this.results = resultsOf(record.round, scores, briefing.model);
      this.stopped = stopWhen?.(this.rounds) ?? false;
      onRound?.(record);
    });
    // It is awaited only at the end, and must not count as unhandled until then.
    this.evaluating.catch(() => {
      this.stopped = true;
    });
  }

  /** For the moment between a round's close and the next draw. Returns the clients that have left for good. */
  protected replaceVisitors(): ClientId[] {
    return this.population.endRound().map(({ leaving, arriving }) => {
      const speeds = this.online.get(leaving);
      this.disconnect(leaving);
      this.guard.forget(leaving);
      this.fetchedBase.delete(leaving);
      if (speeds) this.connect(arriving, speeds);
      return leaving;
    });
  }

  private nameOnce(round: number, client: ClientId, reason: string): void {
    const device = this.population.deviceOf(client);
    if (!this.named.has(device)) this.setup.onNote?.(`round ${round}, client ${client}: ${reason}`);
    this.named.add(device);
  }

  private keep(round: number, weights: Float32Array): void {
    this.guard.keep(round, () => {
      const restore = this.save();
      return () => {
        this.weights = weights;
        restore();
      };
    });
  }

  private join(client: ClientId): void {
    const { config, shards, heldBack } = this.setup;
    // A live run knows the size of a shard that it serves.
    const claimed = heldBack !== undefined || needsOwnData(config.data);
    const examples = shards[this.population.deviceOf(client)].length;
    this.dispatch({ type: 'joined', client, examples, claimed });
  }

  private beginSpell(device: number): void {
    const { config, devices } = this.setup;
    const { value: spell } = devices[device].next();
    if (!spell) return;
    if (this.online.size < config.minClients && ++this.idleChanges > MAX_IDLE_CHANGES * devices.length) {
      throw new InputError(
        `the devices are never ${config.minClients} online at once; lower minClients, or raise their availability`,
      );
    }
    if (Number.isFinite(spell.until)) this.clock.at(spell.until, () => this.beginSpell(device));
    const client = this.population.clientAt(device);
    if (!spell.speeds) this.disconnect(client);
    else if (this.online.has(client)) this.online.set(client, spell.speeds);
    else this.connect(client, spell.speeds);
  }

  private disconnect(client: ClientId): void {
    if (!this.online.delete(client)) return;
    this.depart(client);
    this.tabs.disconnect(client);
    this.scoring?.onLeft(client);
    this.dispatch({ type: 'left', client });
  }

  private connect(client: ClientId, speeds: Speeds): void {
    const {
      tabs,
      setup: { briefing, config },
    } = this;
    this.online.set(client, speeds);
    const { base, ...model } = briefing.model;
    tabs.connect(client);
    tabs.down('welcome', {
      client,
      briefing: { ...briefing, model },
      progress: { ...tabs.progress, rounds: config.rounds },
      socketBytes: MAX_SOCKET_BYTES,
    });
    tabs.up('ready', { backend: 'wasm' });
    if (base && this.fetchedBase.size < this.fetchedBase.add(client).size) {
      tabs.get();
      this.bytes.bytesDown += base.length;
    }
    this.join(client);
    this.arrive(client, speeds);
  }
}
