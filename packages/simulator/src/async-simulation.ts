import { setImmediate as nextTurn } from 'node:timers/promises';
import { type PostOffice, Visitor } from '@tabflock/client';
import {
  type ClientId,
  type ClosedExchanges,
  type Dataset,
  ExchangeEngine,
  elementCount,
  InputError,
  type LetterId,
  messageOf,
  type Protocol,
  type Speeds,
  type Trainer,
  takeExamples,
  turnoutOf,
} from '@tabflock/core';
import { attackersOf, distorted } from './attack.ts';
import { transferSeconds } from './devices/device.ts';
import { Simulation, type SimulationSetup } from './simulation.ts';

/** A hub that makes no round in so many deadlines never will. */
const MOST_DEADLINES = 1000;
/** A forward pass, as a share of a training step. */
const FORWARD_SHARE = 1 / 3;

interface Machine {
  visitor: Visitor;
  speeds: Speeds;
  /** When each direction of its link is free again. */
  freeAt: { up: number; down: number };
}

/**
 * Runs the real hub and the real visitors. Each event wakes one of them, which does its real work at once and then
 * sleeps on the virtual clock. So they take turns on this thread, in an order that never varies.
 */
export class ExchangeSimulation extends Simulation {
  private readonly engine: ExchangeEngine;
  private readonly machines = new Map<ClientId, Machine>();
  private readonly attackers: Map<ClientId, number>;
  private readonly underWay = new Set<Promise<unknown>>();
  private closed?: ClosedExchanges;
  private failure?: string;

  constructor(
    setup: SimulationSetup,
    private readonly protocol: Protocol,
    private readonly own: { trainer: Trainer; train: Dataset },
  ) {
    super(setup);
    this.attackers = attackersOf(setup.config);
    this.engine = new ExchangeEngine(
      setup.config,
      protocol,
      { round: 0, weights: setup.firstWeights, state: null },
      {
        after: (seconds, action) => this.clock.at(this.clock.now + seconds, action),
        trainer: async () => own.trainer,
        onClose: (round) => {
          this.closed = round;
        },
        onFinished: () => {
          this.finished = true;
        },
        onFailure: (error) => {
          this.failure = messageOf(error);
        },
      },
    );
  }

  protected begin(): void {
    this.engine.start();
  }

  protected arrive(client: ClientId): void {
    const speeds = this.online.get(client);
    if (!speeds) return;
    const machine = Object.assign(this.machines.get(client) ?? this.machineFor(client, speeds), { speeds });
    this.machines.set(client, machine);
    this.engine.join(client, this.setup.shards[client].length);
    machine.visitor.start();
  }

  protected depart(client: ClientId): void {
    this.machines.get(client)?.visitor.abandon();
    this.engine.leave(client);
  }

  protected async catchUp(): Promise<boolean> {
    for (let hub: Promise<void> | undefined; hub !== this.engine.settled || this.underWay.size > 0; ) {
      hub = this.engine.settled;
      await Promise.allSettled([hub, ...this.underWay]);
      await nextTurn();
    }
    const { closed, failure, setup } = this;
    if (failure) throw new InputError(failure);
    if (this.engine.busy && this.clock.now - this.committedAt > MOST_DEADLINES * setup.config.deadlineSeconds)
      throw new InputError(
        'a round never ends: its clients go offline, or need far longer than deadlineSeconds',
      );
    if (!closed) return false;
    this.closed = undefined;
    this.record(turnoutOf(closed), closed, closed.weights, () => this.engine.committed());
    return true;
  }

  protected end(): void {
    for (const { visitor } of this.machines.values()) visitor.abandon();
  }

  private until(time: number): Promise<void> {
    return new Promise((wake) => this.clock.at(time, wake));
  }

  private machineFor(client: ClientId, speeds: Speeds): Machine {
    const office: PostOffice = {
      exchange: (id, bytes, signal) => this.exchange(client, machine, id, bytes, signal),
      giveUp: (reason) => {
        this.failure = reason;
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
    const equipment = {
      client,
      briefing,
      data: takeExamples(this.own.train, shards[client]),
      trainer,
      office,
    };
    const machine: Machine = {
      visitor: new Visitor(this.protocol, equipment, 0),
      speeds,
      freeAt: { up: 0, down: 0 },
    };
    return machine;
  }

  private async spend<Result>({ speeds }: Machine, work: Promise<Result>, examples: number): Promise<Result> {
    this.underWay.add(work);
    const result = await work.finally(() => this.underWay.delete(work));
    await this.until(this.clock.now + examples / speeds.examplesPerSecond);
    return result;
  }

  private async exchange(
    client: ClientId,
    { speeds, freeAt }: Machine,
    id: LetterId,
    bytes: Uint8Array,
    signal: AbortSignal,
  ): Promise<Uint8Array> {
    const cross = async (way: 'up' | 'down', length: number): Promise<void> => {
      freeAt[way] = Math.max(freeAt[way], this.clock.now) + transferSeconds(length, speeds[`${way}Mbps`]);
      this.bytes[way === 'up' ? 'bytesUp' : 'bytesDown'] += length;
      await this.until(freeAt[way] + speeds.latencyMs / 1000);
      signal.throwIfAborted();
    };
    await cross('up', bytes.length);
    const answer = await this.engine.post(client, id, bytes);
    await cross('down', answer.length);
    return answer;
  }
}
