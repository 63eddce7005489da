import {
  type ClientId,
  type ClosedRound,
  type EngineEffect,
  type EngineEvent,
  firstCheckpoint,
  GlobalModel,
  InputError,
  type Pipeline,
  RoundEngine,
  type Ticket,
  UPLOADS,
  WireError,
} from '@tabflock/core';
import { attackersOf } from './attack.ts';
import { ClientMemories } from './client-memories.ts';
import { Simulation, type SimulationSetup } from './simulation.ts';
import { VirtualClients } from './virtual-clients.ts';

/** A live run may wait for better clients to turn up. In a simulation none will. */
const MAX_MISSES = { failing: 5, slowOrAway: 20 };

/** Carries out the real round engine's effects. */
export class RoundSimulation extends Simulation {
  private readonly memories = new ClientMemories();
  private readonly engine: RoundEngine;
  private readonly model: GlobalModel;
  private readonly clients: VirtualClients;
  private closed?: ClosedRound;
  private misses = 0;

  constructor(setup: SimulationSetup, pipeline: Pipeline) {
    super(setup, { downloadsEachModel: true });
    const { config, layout, shards, pool, firstWeights } = setup;
    this.engine = new RoundEngine(config, pipeline);
    this.model = new GlobalModel(
      pipeline,
      layout,
      firstCheckpoint(pipeline, layout, config.seed, firstWeights),
    );
    this.clients = new VirtualClients({
      clock: this.clock,
      online: this.online,
      bytes: this.bytes,
      pool,
      model: this.model,
      memories: this.memories,
      shards,
      heldAtFirst: pipeline.download.firstModel ? 0 : null,
      local: config.local,
      attackers: attackersOf(config),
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
    const { closed } = this;
    if (!closed) return false;
    const result = this.model.aggregate(closed);
    [this.closed, this.misses, this.clients.problem] = [undefined, 0, undefined];
    this.record(closed, result, this.model.checkpoint.weights, () => this.dispatch({ type: 'committed' }));
    return true;
  }

  protected end(): void {
    this.memories.close();
  }

  protected dispatch(event: EngineEvent): void {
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
