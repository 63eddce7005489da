// For tests: the real engine, global model and encoders, around clients whose training is a given function.

import {
  type Assignment,
  buildLayout,
  type Chart,
  type ClientId,
  type ClientRound,
  type ClosedRound,
  decodeDownload,
  difference,
  type EngineEffect,
  type EngineEvent,
  encodeUpload,
  firstCheckpoint,
  GlobalModel,
  kernelsOf,
  type Layout,
  matrixOf,
  type Pipeline,
  type Probe,
  parseRunConfig,
  REPORTS,
  RoundEngine,
  type RoundInvite,
  seededModel,
  streamKey,
  UPLOADS,
  unitAt,
  type VersionedModel,
} from '@tabflock/core';
import { buildPipeline, resolveMethod } from '../index.ts';

export function kernelLayout(...sizes: number[]): Layout {
  return buildLayout(sizes.map((size, index) => ({ name: `kernel${index}`, shape: [size], role: 'kernel' })));
}

export function matrixLayout(...shapes: number[][]): Layout {
  return buildLayout(shapes.map((shape, index) => ({ name: `layer${index}/kernel`, shape, role: 'kernel' })));
}

/** 1,000 trainable weights with every role among them, and kernels that end in the middle of a byte. */
export const MIXED_LAYOUT = buildLayout([
  { name: 'first/kernel', shape: [31, 25], role: 'kernel' },
  { name: 'first/bias', shape: [10], role: 'bias' },
  { name: 'norm/scale', shape: [10], role: 'scale' },
  { name: 'norm/mean', shape: [10], role: 'mean' },
  { name: 'norm/variance', shape: [10], role: 'variance' },
  { name: 'second/kernel', shape: [41, 5], role: 'kernel' },
]);

export interface Scenario {
  method: unknown;
  /** The example count of each client. */
  examples: number[];
  layout?: Layout;
  /** Version 0 as it stands, in place of what the seed and the stages would make. */
  first?: number[];
  /** Further keys of the run file. */
  run?: Record<string, unknown>;
  /** What training adds to the whole flat model. By default, seeded values within ±0.01. */
  delta?(client: ClientId, round: number): ArrayLike<number>;
  loss?(client: ClientId): number;
  /** What a probe finds. By default, what training adds. */
  gradient?(client: ClientId): ArrayLike<number>;
}

export interface PlayedRound extends ClosedRound {
  before: Float32Array;
  after: Float32Array;
  downloads: Map<ClientId, { bytes: number; weights: Float32Array }>;
  uploads: Map<ClientId, { bytes: Uint8Array; assignment: Assignment }>;
}

interface Work extends ClientRound {
  invite: RoundInvite;
  trained: Float32Array;
  statistics: Float32Array;
  loss: number;
}

export class Federation {
  readonly layout: Layout;
  readonly pipeline: Pipeline;
  readonly model: GlobalModel;
  readonly memories = new Map<ClientId, unknown>();
  private readonly engine: RoundEngine;
  private readonly held = new Map<ClientId, VersionedModel>();
  private readonly work = new Map<ClientId, Work>();
  private effects: EngineEffect[] = [];

  constructor(private readonly scenario: Scenario) {
    const { method, run, examples, layout = MIXED_LAYOUT } = scenario;
    const data = { source: 'none', clients: examples.length };
    const config = parseRunConfig({ data, method, rounds: 1e6, minClients: 1, quorum: 0.001, ...run });
    this.layout = layout;
    this.pipeline = buildPipeline(resolveMethod(config), {
      ...config,
      layout,
      firstWeights: () => first.slice(),
    });
    const checkpoint = firstCheckpoint(this.pipeline, layout, config.seed);
    checkpoint.weights.set(scenario.first ?? []);
    const first = checkpoint.weights;
    this.model = new GlobalModel(this.pipeline, layout, checkpoint);
    this.engine = new RoundEngine(config, this.pipeline);
    this.setOnline(() => true);
  }

  setOnline(isOnline: (client: ClientId) => boolean): void {
    this.scenario.examples.forEach((examples, client) => {
      this.tell(isOnline(client) ? { type: 'joined', client, examples } : { type: 'left', client });
    });
  }

  deltaOf(client: ClientId, round: number): ArrayLike<number> {
    const key = streamKey(7, 'test update', round, client);
    const seeded = (_: unknown, i: number): number => (unitAt(key, i) - 0.5) / 50;
    return this.scenario.delta?.(client, round) ?? Float32Array.from({ length: this.layout.size }, seeded);
  }

  /** Plays one round. Clients for which `uploads` is false give up where they would have uploaded. */
  play(uploads: (client: ClientId) => boolean = () => true): PlayedRound {
    const log: Pick<PlayedRound, 'downloads' | 'uploads'> = { downloads: new Map(), uploads: new Map() };
    this.tell({ type: 'start' });
    for (let effect = this.effects.shift(); effect; effect = this.effects.shift()) {
      if (effect.type === 'close') return { ...effect.round, ...log, ...this.commit(effect.round) };
      if (effect.type !== 'send' || effect.message.type === 'cancel') continue;
      const { client, message } = effect;
      const work = message.type === 'invite' ? this.train(client, message.body, log) : this.work.get(client);
      if (!work) continue;
      const { gate } = this.pipeline;
      const ticket = message.body;
      if (message.type === 'invite' && gate) {
        const report = gate.report({ ...work, examples: this.scenario.examples[client] });
        this.tell({ type: 'answer', phase: REPORTS, client, ticket, body: report });
      } else if (this.engine.answerStatus(UPLOADS, client, ticket).kind === 'wanted') {
        if (uploads(client)) this.upload(work, ticket.assignment ?? [], log);
        this.tell(
          uploads(client)
            ? { type: 'answer', phase: UPLOADS, client, ticket }
            : { type: 'declined', client, ticket },
        );
      }
    }
    throw new Error('the round did not close');
  }

  private tell(event: EngineEvent): void {
    this.effects.push(...this.engine.handle(event));
  }

  private train(client: ClientId, invite: RoundInvite, log: Pick<PlayedRound, 'downloads'>): Work {
    const { size, trainable } = this.layout;
    const held = this.held.get(client) ?? seededModel(this.pipeline.download);
    const bytes = this.model.download(held?.version ?? null);
    const got = decodeDownload(bytes, { size, stage: this.pipeline.download, held });
    this.held.set(client, got);
    log.downloads.set(client, { bytes: bytes.length, weights: got.weights });
    const delta = this.deltaOf(client, invite.round);
    const trained = got.weights.map((weight, i) => weight + delta[i]);
    const work = {
      invite,
      client,
      round: invite.round,
      brief: got.brief,
      codebook: got.codebook,
      start: got.weights.subarray(0, trainable),
      trained: trained.subarray(0, trainable),
      statistics: difference(trained.subarray(trainable), got.weights.subarray(trainable)),
      loss: this.scenario.loss?.(client) ?? 1,
    };
    this.work.set(client, work);
    return work;
  }

  private upload(work: Work, assignment: Assignment, log: Pick<PlayedRound, 'uploads'>): void {
    const { client } = work;
    const { attempt, stratum, weight, counted } = work.invite;
    const memory = this.memories.get(client);
    const previous = counted ? memory : undefined;
    const probe = this.pipeline.upload.wantsProbe?.(work) ? this.probeOf(work) : undefined;
    const input = { ...work, assignment, stratum, weight, previous, probe };
    const bytes = encodeUpload(work, (out) =>
      this.memories.set(client, this.pipeline.upload.encode(input, out)),
    );
    this.model.receive({ client, attempt, assignment }, bytes);
    log.uploads.set(client, { bytes, assignment });
  }

  private probeOf({ client, round }: Work): Probe {
    const gradient = Float32Array.from(this.scenario.gradient?.(client) ?? this.deltaOf(client, round));
    const norms = kernelsOf(this.layout).map((kernel) => {
      const { inputs, outputs } = matrixOf(kernel);
      const sizes = gradient.subarray(kernel.offset).map(Math.abs);
      return [kernel.name, { inputs: sizes.slice(0, inputs), outputs: sizes.slice(0, outputs) }];
    });
    return { gradient, norms: Object.fromEntries(norms) };
  }

  private commit(closed: ClosedRound): { before: Float32Array; after: Float32Array; pictures: Chart[] } {
    const before = this.model.checkpoint.weights;
    const { pictures } = this.model.aggregate(closed);
    // Halted, so that a test can change who is online before the next draw.
    this.tell({ type: 'halt' });
    this.tell({ type: 'committed' });
    this.effects = [];
    return { before, after: this.model.checkpoint.weights, pictures: [...closed.pictures, ...pictures] };
  }
}
