import { setImmediate as nextTurn } from 'node:timers/promises';
import { AsyncClient, type AsyncTransport } from '@tabflock/client';
import {
  AsyncEngine,
  type AsyncHost,
  type ClientId,
  type ClosedHubRound,
  type Dataset,
  DIVERGED,
  type EngineEvent,
  elementCount,
  type HubTools,
  InputError,
  type MessageId,
  messageOf,
  type Protocol,
  type Speeds,
  sizeFault,
  type Trainer,
  takeExamples,
  turnoutOf,
} from '@tabflock/core';
import { attackersOf, distorted } from './attack.ts';
import { FORWARD_SHARE } from './devices/device.ts';
import { Simulation, type SimulationSetup } from './simulation.ts';
import type { Restorer } from './virtual-guard.ts';
import { type Direction, VirtualLink } from './virtual-link.ts';

/** A hub that makes no round in so many deadlines never will. */
const MAX_DEADLINES = 1000;

interface Machine {
  asyncClient: AsyncClient;
  link: VirtualLink;
}

/**
 * Runs the real hub and the real clients. Each event wakes one of them, which does its real work at once and then
 * sleeps on the virtual clock. So they take turns on this thread, in an order that never varies.
 */
export class AsyncSimulation extends Simulation {
  private engine: AsyncEngine;
  private latest: HubTools['start'];
  private rollbacks = 0;
  private readonly machines = new Map<ClientId, Machine>();
  private readonly attackers: Map<ClientId, number>;
  private readonly underWay = new Set<Promise<unknown>>();
  private closed?: ClosedHubRound;
  private failure?: string;

  constructor(
    setup: SimulationSetup,
    private readonly protocol: Protocol,
    private readonly own: { trainer: Trainer; train: Dataset },
  ) {
    super(setup, { downloadsEachModel: false });
    this.attackers = attackersOf(setup.config);
    this.latest = { round: 0, weights: setup.firstWeights, state: null };
    this.engine = this.newEngine();
  }

  protected dispatch(event: EngineEvent): void {
    this.engine.handle(event);
  }

  protected override arrive(client: ClientId, speeds: Speeds): void {
    const machine = this.machines.get(client) ?? this.machineFor(client, speeds);
    machine.link.speeds = speeds;
    this.machines.set(client, machine);
    machine.asyncClient.start();
  }

  protected depart(client: ClientId): void {
    this.machines.get(client)?.asyncClient.abandon();
  }

  protected async catchUp(): Promise<boolean> {
    for (let hub: Promise<void> | undefined; hub !== this.engine.settled || this.underWay.size > 0; ) {
      hub = this.engine.settled;
      await Promise.allSettled([hub, ...this.underWay]);
      await nextTurn();
    }
    const { closed, failure, setup } = this;
    if (failure) throw new InputError(failure);
    if (this.engine.busy && this.clock.now - this.committedAt > MAX_DEADLINES * setup.config.deadlineSeconds)
      throw new InputError(
        "a round never ends: its clients go offline or need far longer than deadlineSeconds, or a plugin's hub does not close it",
      );
    if (!closed) return this.stalled !== undefined;
    this.closed = undefined;
    this.noteUpdates(closed.round, closed.updates);
    if (!(await this.mayCommit())) return true;
    this.latest = closed;
    this.record(turnoutOf(closed), closed, closed.weights, () => this.dispatch({ type: 'committed' }));
    return true;
  }

  protected save(): Restorer {
    const { round, weights } = this.latest;
    const state = structuredClone(this.latest.state);
    return () => {
      this.rollbacks++;
      [this.closed, this.latest] = [undefined, { round, weights, state: structuredClone(state) }];
      this.engine = this.newEngine();
    };
  }

  protected end(): void {
    for (const { asyncClient } of this.machines.values()) asyncClient.abandon();
  }

  private newEngine(): AsyncEngine {
    const host: AsyncHost = {
      after: (seconds, action) => this.clock.at(this.clock.now + seconds, action),
      trainer: async () => this.own.trainer,
      onClose: (round) => {
        this.closed = round;
      },
      onStalled: (reason) => {
        this.stalled = reason;
      },
      onFinished: () => {
        this.finished = true;
      },
      onFailure: (error) => {
        this.failure = messageOf(error);
      },
    };
    const safety = { guard: this.guard.screenSetup, rollbacks: this.rollbacks };
    return new AsyncEngine(this.setup.config, this.protocol, this.latest, host, safety);
  }

  private until(time: number): Promise<void> {
    return new Promise((wake) => this.clock.at(time, wake));
  }

  private machineFor(client: ClientId, speeds: Speeds): Machine {
    const transport: AsyncTransport = {
      exchange: (id, bytes, signal) => this.exchange(client, machine.link, id, bytes, signal),
      giveUp: (reason) => {
        if (reason.startsWith(DIVERGED)) this.guard.leftOut.add(client);
        else this.failure = reason;
        this.dispatch({ type: 'declined', client, ticket: { round: 0, attempt: 0 }, reason });
      },
      wait: (seconds) => this.until(this.clock.now + seconds),
    };
    const timed = (trainer: Trainer): Trainer => {
      const slowed: Partial<Trainer> = {
        train: (job) =>
          this.spend(
            machine,
            trainer.train(job),
            job.batches.reduce((sum, { length }) => sum + length, 0),
          ),
        outputs: (weights, features) =>
          this.spend(
            machine,
            trainer.outputs(weights, features),
            (FORWARD_SHARE * features.length) / elementCount(trainer.inputShape),
          ),
        part: (name) => timed(trainer.part(name)),
      };
      return Object.assign(Object.create(trainer), slowed);
    };
    const distortion = this.attackers.get(client);
    const trainer = timed(distortion ? distorted(this.own.trainer, distortion) : this.own.trainer);
    const { briefing, shards } = this.setup;
    const resources = {
      client,
      briefing,
      data: takeExamples(this.own.train, shards[client]),
      trainer,
      transport,
    };
    const machine: Machine = {
      asyncClient: new AsyncClient(this.protocol, resources, 0),
      link: new VirtualLink(speeds, this.bytes),
    };
    return machine;
  }

  private async spend<Result>(
    { link: { speeds } }: Machine,
    work: Promise<Result>,
    examples: number,
  ): Promise<Result> {
    this.underWay.add(work);
    const result = await work.finally(() => this.underWay.delete(work));
    await this.until(this.clock.now + examples / speeds.examplesPerSecond);
    return result;
  }

  private async exchange(
    client: ClientId,
    link: VirtualLink,
    id: MessageId,
    bytes: Uint8Array,
    signal: AbortSignal,
  ): Promise<Uint8Array> {
    const { speeds } = link;
    const cross = async (direction: Direction, length: number): Promise<void> => {
      const transfer = link.send(direction, length, this.clock.now, speeds);
      transfer.end();
      await this.until(transfer.arrival);
      signal.throwIfAborted();
    };
    this.failure ??= sizeFault(this.protocol, id.number, bytes.length);
    this.tabs.exchange(bytes.length);
    await cross('bytesUp', bytes.length);
    const answer = await this.engine.post(client, id, bytes);
    await cross('bytesDown', answer.length);
    return answer;
  }
}
