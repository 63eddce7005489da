// The real engine, global model and participant, on a network and on machines that fail as a seed says.
// In an eventful schedule, one client's updates also go wild, and the organiser rolls back and removes clients.

import assert from 'node:assert';
import { setImmediate as settle } from 'node:timers/promises';
import { type ClientMemory, Participant, type Transport } from '@tabflock/client';
import {
  briefingFor,
  buildLayout,
  type ClientId,
  type ClosedRound,
  checksum,
  type EngineEvent,
  type EngineState,
  firstCheckpoint,
  GlobalModel,
  initialWeights,
  leftOutOf,
  type Pipeline,
  parseRunConfig,
  Random,
  REPORTS,
  RoundEngine,
  type RoundInvite,
  type RunConfig,
  streamKey,
  type Ticket,
  type Trainer,
  UPLOADS,
  withoutLeftOut,
} from '@tabflock/core';
import { buildPipeline, resolveMethod } from '@tabflock/methods';
import { VirtualClock } from '../virtual-clock.ts';
import { type Counted, FaultAudit, trainedBy } from './fault-audit.ts';
import { FaultyNetwork } from './faulty-network.ts';

const layout = buildLayout([
  { name: 'dense/kernel', shape: [12, 5], role: 'kernel' },
  { name: 'dense/bias', shape: [5], role: 'bias' },
  { name: 'norm/mean', shape: [2], role: 'mean' },
]);
const data = { shape: [1], classes: ['a'], features: new Uint8Array(4), labels: new Int32Array(4) };
const MAX_EVENTS = 200_000;
const MAX_ROLLBACKS = 3;
const GUARD = { enforced: true, isRegression: false, sizeLimits: new Map() };

interface Saved {
  engine: EngineState;
  checkpoint: GlobalModel['checkpoint'];
}

export class FaultSchedule {
  private readonly clock = new VirtualClock();
  private readonly random: Random;
  private readonly network: FaultyNetwork;
  private readonly config: RunConfig;
  private readonly pipeline: Pipeline;
  private readonly audit: FaultAudit;
  private readonly participants: Participant[] = [];
  private readonly disks: (ClientMemory | undefined)[] = [];
  private readonly invitations = new Map<string, RoundInvite>();
  private readonly uploads = new Map<ClientId, Counted>();
  /** What an eventful schedule has done. */
  readonly seen = { rollbacks: 0, removals: 0, leftOut: 0 };
  private readonly wild?: ClientId;
  private readonly removed = new Set<ClientId>();
  /** For each client, the most rollbacks that a message to it came after. */
  private readonly heardOf: number[] = [];
  /** By round. */
  private readonly earlier: Saved[] = [];
  private saved: Saved;
  private host: { engine: RoundEngine; model: GlobalModel };
  /** Every model that has been sent. A download from before a rollback may arrive after it. */
  private readonly served = new Set<string>();
  private wrongModel = false;
  private restarts = 0;
  private finished = false;

  constructor(seed: number, method: unknown, isEventful = false) {
    const random = new Random(streamKey(seed, 'faults'));
    const clients = 2 + random.below(7);
    this.random = random;
    this.network = new FaultyNetwork(this.clock, random);
    this.config = parseRunConfig({
      data: { source: 'none', clients },
      method,
      seed,
      rounds: 6,
      clientsPerRound: 2 + random.below(Math.min(3, clients - 1)),
      overCommit: [1, 1.5][random.below(2)],
      quorum: [0.3, 0.5, 1][random.below(3)],
      deadlineSeconds: 5,
    });
    this.pipeline = buildPipeline(resolveMethod(this.config), { ...this.config, layout });
    const first = (): GlobalModel['checkpoint'] => firstCheckpoint(this.pipeline, layout, seed);
    if (isEventful) this.wild = random.below(clients);
    this.audit = new FaultAudit(
      this.pipeline,
      layout,
      new GlobalModel(this.pipeline, layout, first()),
      this.wild,
    );
    const engine = { round: 0, samplerState: this.pipeline.sampler.initialState(), counted: new Map() };
    this.saved = { engine, checkpoint: first() };
    this.host = this.boot();
  }

  /** Throws where a promise is broken. Resolves with the number of rounds committed. */
  async play(): Promise<number> {
    for (let client = 0; client < this.config.data.clients; client++) this.load(client);
    this.reconnectAll();
    this.clock.at(1, () => this.mishap());
    if (this.wild !== undefined) this.clock.at(5, () => this.intervene());
    for (let events = 0; !this.finished; events++) {
      assert.ok(events < MAX_EVENTS && this.clock.advance(), 'the run stalled');
      await settle();
      assert.ok(!this.wrongModel, "a client trained on a model that was not the coordinator's");
    }
    return this.saved.checkpoint.version;
  }

  private boot(): FaultSchedule['host'] {
    const { engine, checkpoint } = structuredClone(this.saved);
    return {
      engine: new RoundEngine(this.config, this.pipeline, { ...engine, attempts: 1e6 * this.restarts++ }),
      model: new GlobalModel(this.pipeline, layout, checkpoint, GUARD),
    };
  }

  private reconnectAll(): void {
    for (const client of this.participants.keys()) this.join(client);
    this.dispatch({ type: 'start' });
  }

  private join(client: ClientId): void {
    const joined: EngineEvent = { type: 'joined', client, examples: data.labels.length, claimed: true };
    this.network.later(() => this.removed.has(client) || this.dispatch(joined));
  }

  private intervene(): void {
    const { random, clock, config, removed, seen } = this;
    clock.at(clock.now + 15 * random.unit(), () => this.intervene());
    const client = random.below(config.data.clients);
    if (random.below(2) === 0) {
      if (this.earlier.length > 0 && seen.rollbacks < MAX_ROLLBACKS)
        this.rollBack(random.below(this.earlier.length));
    } else if (config.data.clients - removed.size > config.minClients && !removed.has(client)) {
      removed.add(client);
      seen.removals++;
      this.dispatch({ type: 'left', client });
    }
  }

  private rollBack(round: number): void {
    const [{ engine, checkpoint }] = this.earlier.splice(round);
    this.saved = { engine: this.host.engine.stateAfterRollback(round, engine.samplerState), checkpoint };
    this.seen.rollbacks++;
    this.audit.rollBack(round);
    this.host = this.boot();
    this.reconnectAll();
  }

  private mishap(): void {
    const { random, clock } = this;
    const [client, kind] = [random.below(this.participants.length), random.below(10)];
    clock.at(clock.now + 4 * random.unit(), () => this.mishap());
    if (kind === 0) {
      this.host = this.boot();
      this.reconnectAll();
      return;
    }
    if (kind === 1) {
      this.disks[client] = undefined;
      this.audit.noteWipe(client);
    }
    if (kind <= 4) this.load(client);
    this.dispatch({ type: 'left', client, expectedBack: kind % 2 === 0 });
    this.join(client);
  }

  /** A page load: whatever the page before it still does goes nowhere. */
  private load(client: ClientId): void {
    const { network, config } = this;
    const send = (event: EngineEvent): void => network.send(() => this.dispatch(event));
    const transport: Transport = {
      download: (round, held) => network.ask(() => this.download(client, round, held)),
      upload: (ticket, bytes) => network.ask(() => this.receive(client, ticket, bytes)),
      report: (ticket, report) => send({ type: 'answer', phase: REPORTS, client, ticket, body: report }),
      decline: (ticket) => send({ type: 'declined', client, ticket }),
    };
    const trainer: Partial<Trainer> = {
      layout,
      firstWeights: (seed) => initialWeights(layout, seed),
      train: ({ weights }) =>
        new Promise((done) => network.later(() => done(trainedBy(client, weights, this.wild)))),
    };
    const store = {
      load: async () => this.disks[client],
      save: async (memory: ClientMemory): Promise<void> => {
        if (this.participants[client] === participant) this.disks[client] = structuredClone(memory);
      },
    };
    const briefing = briefingFor({ config, recipe: resolveMethod(config), model: { name: 'mlp', ...data } });
    const participant: Participant = new Participant(
      { client, briefing, data, trainer: trainer as Trainer, transport, store },
      {
        onModel: ({ version, weights }) => {
          this.wrongModel ||= !this.served.has(`${version} ${checksum(weights)}`);
        },
      },
    );
    this.participants[client]?.abandon();
    this.participants[client] = participant;
  }

  private download(client: ClientId, round: number, held: number | null): Uint8Array {
    const { engine, model } = this.host;
    const task = engine.taskOf(client);
    if (!task || task === 'done' || round !== model.checkpoint.version + 1) throw new Error('not wanted');
    this.served.add(`${round - 1} ${checksum(this.audit.models[round - 1])}`);
    return model.download(held);
  }

  private receive(client: ClientId, ticket: Ticket, bytes: Uint8Array): void {
    const status = this.host.engine.answerStatus(UPLOADS, client, ticket);
    if (status.kind === 'unwanted') throw new Error(status.reason);
    const invite = this.invitations.get(`${client} ${ticket.attempt}`);
    if (status.kind === 'wanted' && invite) {
      this.host.model.receive({ client, attempt: ticket.attempt, assignment: status.assignment }, bytes);
      this.uploads.set(client, { invite, assignment: status.assignment, bytes });
    }
    this.dispatch({ type: 'answer', phase: UPLOADS, client, ticket });
  }

  private dispatch(event: EngineEvent): void {
    const { host, network, clock } = this;
    const unlessRestarted = (action: () => void) => () => this.host === host && action();
    for (const effect of host.engine.handle(event)) {
      if (effect.type === 'finished') this.finished = true;
      assert.notEqual(effect.type, 'stalled', 'one client paused the run');
      if (effect.type === 'close') network.later(unlessRestarted(() => this.commit(effect.round)));
      if (effect.type === 'timer') {
        const fire = (): void => this.dispatch({ type: 'timer', timer: effect.timer });
        clock.at(clock.now + effect.seconds, unlessRestarted(fire));
      }
      if (effect.type !== 'send') continue;
      const { client, message } = effect;
      const participant = this.participants[client];
      assert.ok(!this.removed.has(client), 'a removed client was sent a message');
      if (message.type === 'invite') this.invitations.set(`${client} ${message.body.attempt}`, message.body);
      const { rollbacks } = this.seen;
      network.send(() => {
        // A socket keeps its order, so nothing from before a rollback follows what came after it.
        if (rollbacks < (this.heardOf[client] ?? 0) || this.participants[client] !== participant) return;
        this.heardOf[client] = rollbacks;
        void participant.receive(message);
      });
    }
  }

  private commit(closed: ClosedRound): void {
    const { model } = this.host;
    const updates = model.screen(closed);
    const [round, leftOut] = [withoutLeftOut(closed, updates), leftOutOf(updates)];
    this.audit.checkLeftOut(leftOut);
    this.seen.leftOut += leftOut.length;
    if (!round) {
      this.dispatch({ type: 'rejected', updates });
      return;
    }
    model.aggregate(round);
    this.audit.check(round, this.uploads, model.checkpoint.weights);
    const counted = new Map(this.saved.engine.counted);
    for (const { client } of round.counted) counted.set(client, round.round);
    const engine = { ...this.saved.engine, round: round.round, samplerState: round.samplerState, counted };
    this.earlier.push(this.saved);
    this.saved = structuredClone({ engine, checkpoint: model.checkpoint });
    this.dispatch({ type: 'committed', leftOut });
  }
}
