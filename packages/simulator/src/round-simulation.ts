import {
  type ClientId,
  type ClosedRound,
  DIVERGED,
  type EngineEffect,
  type EngineEvent,
  type EngineState,
  firstCheckpoint,
  GlobalModel,
  leftOutOf,
  type Pipeline,
  RoundEngine,
  type Ticket,
  UPLOADS,
  WireError,
  withoutLeftOut,
} from '@tabflock/core';
import { attackersOf } from './attack.ts';
import { ClientMemories } from './client-memories.ts';
import { DownloadLog } from './download-log.ts';
import { Simulation, type SimulationSetup } from './simulation.ts';
import { VirtualClients } from './virtual-clients.ts';
import type { Restorer } from './virtual-guard.ts';

/** A live run may wait for better clients to turn up. In a simulation none will. */
const MAX_MISSES = { failing: 5, slowOrAway: 20 };

/** Carries out the real round engine's effects. */
export class RoundSimulation extends Simulation {
  readonly downloads = new DownloadLog();
  private readonly memories = new ClientMemories();
  private engine: RoundEngine;
  private engineState: EngineState;
  private model: GlobalModel;
  private readonly clients: VirtualClients;
  private samplerState: unknown;
  private closed?: ClosedRound;
  private misses = 0;

  constructor(
    setup: SimulationSetup,
    private readonly pipeline: Pipeline,
  ) {
    super(setup, { downloadsEachModel: true });
    const { config, layout, shards, pool, firstWeights } = setup;
    const attackers = attackersOf(config);
    this.samplerState = pipeline.sampler.initialState();
    this.engineState = { round: 0, samplerState: this.samplerState, counted: new Map() };
    this.engine = new RoundEngine(config, pipeline, this.engineState);
    this.model = new GlobalModel(
      pipeline,
      layout,
      firstCheckpoint(pipeline, layout, config.seed, firstWeights),
      this.guard.screenSetup,
    );
    this.clients = new VirtualClients({
      clock: this.clock,
      online: this.online,
      bytes: this.bytes,
      tabs: this.tabs,
      pool,
      model: () => this.model,
      memories: this.memories,
      downloads: this.downloads,
      shardOf: (client) => shards[this.population.deviceOf(client)],
      heldAtFirst: pipeline.download.firstModel ? 0 : null,
      local: config.local,
      distortionOf: (client) => attackers.get(this.population.deviceOf(client)),
      dispatch: (event) => this.dispatch(event),
      onDownload: (client, version) => this.scoring?.onDownload(client, version),
      upload: (client, ticket, bytes) => this.receive(client, ticket, bytes),
    });
  }

  protected depart(client: ClientId): void {
    this.clients.disconnect(client);
  }

  protected async catchUp(): Promise<boolean> {
    await this.clients.catchUp();
    const { closed, model } = this;
    if (!closed) return false;
    this.closed = undefined;
    const updates = model.screen(closed);
    const round = withoutLeftOut(closed, updates);
    this.noteUpdates(closed.round, updates);
    if (!round) {
      this.dispatch({ type: 'rejected', updates });
      return true;
    }
    const result = model.aggregate(round);
    [this.misses, this.clients.problem] = [0, undefined];
    if (!(await this.mayCommit())) return true;
    this.samplerState = round.samplerState;
    const goOn = (): void => {
      const gone = this.replaceVisitors();
      this.dispatch({ type: 'committed', leftOut: leftOutOf(updates) });
      for (const client of gone) {
        this.memories.forget(client);
        this.downloads.forget(client);
        this.engineState.counted.delete(client);
      }
    };
    this.record(round, result, model.checkpoint.weights, goOn);
    return true;
  }

  protected save(): Restorer {
    const { pipeline, setup, samplerState } = this;
    // Stages reuse the arrays of their state. Weights are never written to.
    const { weights, ...stages } = this.model.checkpoint;
    const saved = structuredClone(stages);
    return () => {
      this.engineState = this.engine.stateAfterRollback(saved.version, samplerState);
      const checkpoint = { ...structuredClone(saved), weights };
      this.engine = new RoundEngine(setup.config, pipeline, this.engineState);
      this.model = new GlobalModel(pipeline, setup.layout, checkpoint, this.guard.screenSetup);
      [this.closed, this.misses, this.samplerState] = [undefined, 0, samplerState];
      this.memories.forgetModelsAfter(saved.version);
      this.downloads.forgetModelsAfter(saved.version);
    };
  }

  protected end(): void {
    this.memories.close();
  }

  protected dispatch(event: EngineEvent): void {
    if (event.type === 'declined' && event.reason?.startsWith(DIVERGED)) this.guard.leftOut.add(event.client);
    for (const effect of this.engine.handle(event)) this.perform(effect);
  }

  private perform(effect: EngineEffect): void {
    switch (effect.type) {
      case 'send':
        if (effect.message.type === 'invite') this.population.noteInvite(effect.client);
        this.clients.deliver(effect.client, effect.message);
        break;
      case 'timer': {
        const { engine } = this;
        const fire = (): void => this.dispatch({ type: 'timer', timer: effect.timer });
        this.clock.at(this.clock.now + effect.seconds, () => engine === this.engine && fire());
        break;
      }
      case 'close':
        this.closed = effect.round;
        break;
      case 'missed':
        if (++this.misses < MAX_MISSES[this.clients.problem ? 'failing' : 'slowOrAway']) break;
        this.stalled =
          `round ${this.model.checkpoint.version + 1} missed its quorum ${this.misses} times: ` +
          (this.clients.problem ?? 'its clients go offline, or need longer than deadlineSeconds allows');
        break;
      case 'stalled':
        this.stalled = effect.reason;
        break;
      case 'refused':
        this.clients.problem = effect.reason;
        break;
      case 'finished':
        this.finished = true;
        break;
    }
  }

  private receive(client: ClientId, ticket: Ticket, bytes: Uint8Array): void {
    const status = this.engine.answerStatus(UPLOADS, client, ticket);
    if (status.kind !== 'wanted') return;
    try {
      this.model.receive({ client, attempt: ticket.attempt, assignment: status.assignment }, bytes);
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      this.clients.problem = `an upload was refused: ${error.message}`;
      this.dispatch({ type: 'declined', client, ticket });
      return;
    }
    this.dispatch({ type: 'answer', phase: UPLOADS, client, ticket });
  }
}
