// For tests: the real async engine, hub and visits, around clients whose gradient is a given function.

import {
  AsyncEngine,
  type Briefing,
  type ClientId,
  type ClosedHubRound,
  type Dataset,
  evaluateFormula,
  openFrame,
  type Protocol,
  parseRunConfig,
  type ReplicaTools,
  RoundClosedError,
  type RunConfig,
  startFrame,
  type TrainingJob,
  type TrainingResult,
} from '@tabflock/core';
import { buildPipeline, resolveMethod, withMethodDefaults } from '../index.ts';
import type { ReplicaMemory } from '../stages/replicas/replica.ts';
import { kernelLayout } from './federation.ts';

export interface HarnessOptions {
  method: unknown;
  /** Each client's replica at the start. The first is the hub's model too. */
  starts: number[][];
  /** `step` counts a client's calls from 1. */
  gradient(
    client: ClientId,
    weights: Float32Array,
    step: number,
  ): ArrayLike<number> | Promise<ArrayLike<number>>;
  /** Further keys of the run file. */
  run?: Record<string, unknown>;
}

const ONE_EXAMPLE: Dataset = {
  shape: [1],
  classes: [],
  features: Float32Array.of(0),
  labels: Int32Array.of(0),
};

export class ProtocolHarness {
  readonly engine: AsyncEngine;
  readonly rounds: ClosedHubRound[] = [];
  readonly finished: Promise<void>;
  /** What each client has posted in its latest visit. */
  readonly messages: Uint8Array[][] = [];
  private readonly config: RunConfig;
  private readonly protocol: Protocol;
  private readonly tools: ReplicaTools[] = [];
  private timers: (() => void)[] = [];
  private visits = 0;

  constructor(private readonly options: HarnessOptions) {
    const { method, starts, run } = options;
    const data = { source: 'none', clients: starts.length };
    this.config = parseRunConfig(
      withMethodDefaults({ data, method, rounds: 1, clientsPerRound: starts.length, ...run }),
    );
    const { protocol } = buildPipeline(resolveMethod(this.config), {
      ...this.config,
      layout: kernelLayout(starts[0].length),
    });
    if (!protocol) throw new Error('this method has rounds');
    this.protocol = protocol;
    let ending: { resolve(): void; reject(error: unknown): void };
    this.finished = new Promise((resolve, reject) => {
      ending = { resolve, reject };
    });
    this.engine = new AsyncEngine(
      this.config,
      protocol,
      { round: 0, weights: Float32Array.from(starts[0]), state: null },
      {
        after: (_, action) => this.timers.push(action),
        trainer: () => Promise.reject(new Error('a harness has no model')),
        onClose: (round) => {
          this.rounds.push(round);
          void Promise.resolve().then(() => this.engine.handle({ type: 'committed' }));
        },
        onFinished: () => ending.resolve(),
        onFailure: (error) => ending.reject(error),
      },
    );
    this.engine.handle({ type: 'start' });
  }

  get replicas(): number[][] {
    return this.tools.map(({ memory }) => [...(memory as ReplicaMemory).weights]);
  }

  /** The hub's, as of the last round. */
  get model(): number[] {
    return [...this.rounds[this.rounds.length - 1].weights];
  }

  /** Lets every timer that has been set go off. */
  async tick(): Promise<void> {
    const due = this.timers;
    this.timers = [];
    for (const action of due) action();
    await this.engine.settled;
  }

  /** Everybody comes, and the run goes to its end. */
  async play(): Promise<this> {
    const visits = this.options.starts.map((start, client) => this.visit(client, start));
    await Promise.race([this.finished, Promise.all(visits).then(() => this.finished)]);
    return this;
  }

  /** Without a replica, it comes as a newcomer. */
  async visit(client: ClientId, replica?: number[]): Promise<void> {
    const { starts } = this.options;
    const [visit, messages] = [++this.visits, [] as Uint8Array[]];
    const count = { steps: 0 };
    const unused = (): never => {
      throw new Error('a harness has no model');
    };
    this.messages[client] = messages;
    this.tools[client] = {
      client,
      briefing: this.config as unknown as Briefing,
      data: ONE_EXAMPLE,
      memory: replica && { weights: Float32Array.from(replica), vectors: {}, steps: 0, reached: 1 },
      trainer: {
        layout: kernelLayout(starts[0].length),
        firstWeights: () => Float32Array.from(starts[0]),
        train: (job) => this.train(client, job, count),
        outputs: unused,
        part: unused,
      },
      post: (write) => {
        const out = startFrame('letter');
        write(out);
        const number = messages.push(out.finish()) - 1;
        const answer = this.engine
          .post(client, { visit, number }, messages[number])
          .then((bytes) => openFrame('letter', bytes));
        answer.catch(() => {});
        return answer;
      },
      finishRound: async () => {},
    };
    this.engine.handle({ type: 'joined', client, examples: 1 });
    await this.protocol.visit(this.tools[client]).catch((error) => {
      if (!(error instanceof RoundClosedError)) throw error;
    });
  }

  private async train(
    client: ClientId,
    { program, batches, ...job }: TrainingJob,
    count: { steps: number },
  ): Promise<TrainingResult> {
    const vectors: Record<string, Float32Array> = { ...program.vectors, weights: job.weights };
    for (let step = 1; step <= batches.length; step++) {
      vectors.gradient = Float32Array.from(
        job.gradient ?? (await this.options.gradient(client, vectors.weights, ++count.steps)),
      );
      const scope = { ...program.inputs(step, batches.length), vectors };
      for (const { target, value, when } of program.update)
        if (when?.(step, batches.length) ?? true)
          vectors[target] = job.weights.map((_, i) => evaluateFormula(value, scope, i));
    }
    return {
      weights: vectors.weights,
      loss: 1,
      vectors: Object.fromEntries((job.keep ?? []).map((name) => [name, vectors[name]])),
    };
  }
}

/** Clients that start at (1, −1, 2, 0) and are each pulled towards a point of their own. */
export function pulledApart(clients: number): Pick<HarnessOptions, 'starts' | 'gradient'> {
  return {
    starts: Array.from({ length: clients }, () => [1, -1, 2, 0]),
    gradient: (client, weights) => weights.map((weight, i) => (1 + client) * (weight - i * client) + 0.5),
  };
}

/** Plain SGD at a rate of 0.1 on the clients of `pulledApart`, with their mean taken after every `period` steps. */
export function averagedEvery(period: number, steps: number, clients: number): number[] {
  let replicas = pulledApart(clients).starts;
  for (let step = 1; step <= steps; step++) {
    const moved = replicas.map((own, client) =>
      own.map((weight, i) => weight - 0.1 * ((1 + client) * (weight - i * client) + 0.5)),
    );
    replicas = step % period === 0 ? moved.map(() => columnMeans(moved)) : moved;
  }
  return columnMeans(replicas);
}

export function columnMeans(rows: number[][]): number[] {
  return rows[0].map((_, i) => rows.reduce((sum, row) => sum + row[i], 0) / rows.length);
}
