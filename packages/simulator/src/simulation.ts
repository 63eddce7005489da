import {
  type Briefing,
  type ClientId,
  type ClosedRound,
  controlBytes,
  type EngineEffect,
  type EngineEvent,
  firstCheckpoint,
  GlobalModel,
  InputError,
  isEvaluated,
  type Layout,
  type Privacy,
  type Readiness,
  RoundEngine,
  type RoundRecord,
  type RunConfig,
  recordRound,
  type Ticket,
  type Welcome,
  WireError,
} from '@tabflock/core';
import { buildPipeline } from '@tabflock/methods';
import { attackersOf } from './attack.ts';
import { ClientMemories } from './client-memories.ts';
import type { Device } from './devices/device.ts';
import { VirtualClients } from './virtual-clients.ts';
import { VirtualClock } from './virtual-clock.ts';
import type { WorkshopPool } from './workshop-pool.ts';

/** A live run may wait for better clients to turn up. In a simulation none will. */
const MAX_MISSES = { failing: 5, slowOrAway: 20 };
/** For each client, how often devices may come or go with no round begun. */
const MAX_IDLE_CHANGES = 1000;

export interface SimulationSetup {
  config: RunConfig;
  briefing: Briefing;
  layout: Layout;
  firstWeights: Float32Array;
  shards: Uint32Array[];
  devices: Device[];
  pool: WorkshopPool;
  privacy?: Privacy;
  onRound?(record: RoundRecord): void;
  stopWhen?(rounds: RoundRecord[]): boolean;
}

/** Carries out the real engine's effects on a virtual clock. */
export class Simulation {
  private readonly clock = new VirtualClock();
  private readonly memories = new ClientMemories();
  private readonly engine: RoundEngine;
  private readonly model: GlobalModel;
  private readonly clients: VirtualClients;
  private readonly rounds: RoundRecord[] = [];
  private readonly fetchedBase = new Set<ClientId>();
  private evaluating: Promise<void> = Promise.resolve();
  private closed?: ClosedRound;
  private committedAt = 0;
  private idleChanges = 0;
  /** The model after the last of `rounds`. */
  private weights: Float32Array;
  private stopped = false;
  private misses = 0;
  private finished = false;

  constructor(private readonly setup: SimulationSetup) {
    const { config, briefing, layout, shards, pool } = setup;
    const pipeline = buildPipeline(briefing.recipe, {
      layout,
      seed: config.seed,
      clientsPerRound: config.clientsPerRound,
    });
    this.engine = new RoundEngine(config, pipeline);
    this.model = new GlobalModel(
      pipeline,
      layout,
      firstCheckpoint(pipeline, layout, config.seed, setup.firstWeights),
    );
    this.weights = this.model.checkpoint.weights;
    this.clients = new VirtualClients({
      clock: this.clock,
      pool,
      model: this.model,
      memories: this.memories,
      shards,
      heldAtFirst: pipeline.download.firstModel ? 0 : null,
      local: config.local,
      attackers: attackersOf(config),
      dispatch: (event) => this.dispatch(event),
      upload: (client, ticket, bytes) => this.receive(client, ticket, bytes),
    });
  }

  async run(): Promise<{ rounds: RoundRecord[]; weights: Float32Array }> {
    for (const client of this.setup.devices.keys()) this.beginSpell(client);
    this.dispatch({ type: 'start' });
    try {
      while (!this.finished && !this.stopped) {
        await this.clients.catchUp();
        if (this.closed) this.commit(this.closed);
        else if (!this.clock.advance()) throw new Error('the simulation has stalled');
      }
    } catch (error) {
      // Rounds run ahead of their evaluations, and those past the stop do not count.
      await this.evaluating;
      if (!this.stopped) throw error;
    } finally {
      this.memories.close();
    }
    await this.evaluating;
    return { rounds: this.rounds, weights: this.weights };
  }

  private beginSpell(client: ClientId): void {
    const { briefing, config, shards, devices } = this.setup;
    const { value: spell } = devices[client].next();
    if (!spell) return;
    const isIdle = this.engine.online < config.minClients;
    if (isIdle && ++this.idleChanges > MAX_IDLE_CHANGES * devices.length) {
      throw new InputError(
        `the devices are never ${config.minClients} online at once; lower minClients, or raise their availability`,
      );
    }
    if (Number.isFinite(spell.until)) this.clock.at(spell.until, () => this.beginSpell(client));
    const wasOnline = this.clients.online.has(client);
    if (!spell.speeds) {
      this.clients.disconnect(client);
      if (wasOnline) this.dispatch({ type: 'left', client });
      return;
    }
    this.clients.online.set(client, spell.speeds);
    if (wasOnline) return;
    const readiness: Readiness = { backend: 'wasm' };
    const round = this.model.checkpoint.version;
    const { base, ...model } = briefing.model;
    const welcome: Welcome = {
      client,
      briefing: { ...briefing, model },
      progress: { status: 'running', round, accuracy: null },
    };
    this.clients.count(controlBytes('ready', readiness), controlBytes('welcome', welcome));
    if (base && this.fetchedBase.size < this.fetchedBase.add(client).size) this.clients.count(0, base.length);
    this.dispatch({ type: 'joined', client, examples: shards[client].length });
  }

  private dispatch(event: EngineEvent): void {
    for (const effect of this.engine.handle(event)) this.perform(effect);
  }

  private perform(effect: EngineEffect): void {
    switch (effect.type) {
      case 'send':
        this.clients.deliver(effect.client, effect.message);
        break;
      case 'timer':
        this.clock.at(this.clock.now + effect.seconds, () =>
          this.dispatch({ type: 'timer', timer: effect.timer }),
        );
        break;
      case 'opened':
        this.idleChanges = 0;
        break;
      case 'close':
        this.closed = effect.round;
        break;
      case 'missed':
        if (++this.misses < MAX_MISSES[this.clients.problem ? 'failing' : 'slowOrAway']) break;
        throw new InputError(
          `round ${this.model.checkpoint.version + 1} missed its quorum ${this.misses} times: ` +
            (this.clients.problem ?? 'its clients go offline, or need longer than deadlineSeconds allows'),
        );
      case 'refused':
        this.clients.problem = effect.reason;
        break;
      case 'finished':
        this.finished = true;
        break;
    }
  }

  private receive(client: ClientId, ticket: Ticket, bytes: Uint8Array): void {
    const standing = this.engine.standingOf(client, ticket);
    if (standing.kind !== 'wanted') return;
    try {
      this.model.receive({ client, attempt: ticket.attempt, assignment: standing.assignment }, bytes);
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      this.clients.problem = `an upload was refused: ${error.message}`;
      this.dispatch({ type: 'declined', client, ticket });
      return;
    }
    this.dispatch({ type: 'upload', client, ticket });
  }

  private commit(closed: ClosedRound): void {
    const { config, layout, pool, privacy, onRound, stopWhen } = this.setup;
    const result = this.model.aggregate(closed);
    const seconds = Math.round((this.clock.now - this.committedAt) * 1000) / 1000;
    this.committedAt = this.clock.now;
    const run = { config, parameters: layout.size, privacy };
    const record = recordRound(closed, result, { ...this.clients.takeBytes(), seconds }, run);
    const { weights } = this.model.checkpoint;
    this.closed = undefined;
    this.misses = 0;
    this.clients.problem = undefined;
    this.dispatch({ type: 'committed' });
    // Queued behind the next round's training, where it fills the time in which threads would idle.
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
}
