import {
  type Chart,
  type Checkpoint,
  type ClientId,
  type EngineEvent,
  type Privacy,
  type RoundRecord,
  type RoundResult,
  type RunConfig,
  recordRound,
  type Turnout,
} from '@tabflock/core';
import { handOver } from '@tabflock/host/threads';
import type { ClientEntry, ClientTable } from '../clients/client-table.ts';
import type { History } from '../runs/history.ts';
import type { Services } from '../runs/services.ts';
import type { Lease, RunDefinition, RunState } from '../store/store.ts';
import { Evaluator } from './evaluator.ts';

export interface DriverHost {
  definition: RunDefinition;
  lease: Lease;
  /** With no more rounds than its privacy budget pays for. */
  config: RunConfig;
  privacy?: Privacy;
  /** The number of the last attempt. */
  attempts: number;
  state: RunState;
  clients: ClientTable;
  history: History;
  services: Services;
  /** A round is in the store, or its evaluation is. */
  onRound(record: RoundRecord, pictures: Chart[], modelHash?: string): void;
  onMissed(reason: string): void;
  onRefused(entry: ClientEntry, reason: string): void;
  onFinished(): void;
  /** The driver is of no more use. `fatal` says that a new one would fail in the same way. */
  onBroken(error: unknown, fatal?: boolean): void;
}

export interface Aggregated extends RoundResult {
  checkpoint: Checkpoint;
  /** A second copy, for the evaluation. */
  weights: Float32Array;
  modelHash: string;
}

/** The method itself has failed, and would again. */
export class MethodError extends Error {}

/** Runs a protocol on real sockets, timers, threads and the store. Committing and evaluating are the same for all. */
export abstract class Driver {
  readonly evaluator: Evaluator;
  protected active = true;
  /** When the open round began, by `performance.now`. */
  protected openedAt = performance.now();
  private onDrained?: () => void;
  private committing: Promise<void> = Promise.resolve();
  private evaluating: Promise<void> = Promise.resolve();

  constructor(
    protected readonly host: DriverHost,
    { weights }: Checkpoint,
    { downloadsEachModel }: { downloadsEachModel: boolean },
  ) {
    this.evaluator = new Evaluator(host, downloadsEachModel);
    // A restart can fall between a commit and its evaluation.
    const last = host.history.rounds.at(-1);
    if (last?.accuracy === null) this.evaluating = this.guard(this.evaluator.evaluate(last, weights));
  }

  /** What is being asked of a client, if anything. */
  abstract taskOf(client: ClientId): 'training' | 'uploading' | 'done' | undefined;
  /** Whether a round is open, or waits to be committed. */
  protected abstract get busy(): boolean;
  protected abstract handle(event: EngineEvent): void;
  protected abstract stop(): Promise<void>;

  dispatch(event: EngineEvent): void {
    if (!this.active) return;
    if (event.type === 'left' && !event.expectedBack) this.evaluator.sheet?.excuse(event.client);
    this.handle(event);
    this.checkDrained();
  }

  /** Resolves when the open round, if there is one, has been committed or given up. No other follows. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.onDrained = resolve;
      this.dispatch({ type: 'drain' });
      this.checkDrained();
    });
  }

  /** Lets a round that has closed be committed and evaluated first. */
  async close(): Promise<void> {
    this.dispatch({ type: 'halt' });
    this.active = false;
    // Twice, since a commit may wait for the last evaluation, and then begins another.
    this.evaluator.cutShort();
    await this.committing;
    this.evaluator.cutShort();
    await this.evaluating;
    await this.stop();
  }

  protected checkDrained(): void {
    if (!this.active || !this.busy) this.onDrained?.();
  }

  protected commit(turnout: Turnout, aggregating: Promise<Aggregated>, samplerState: unknown): void {
    this.committing = this.guard(
      aggregating.then((aggregated) => this.store(turnout, aggregated, samplerState)),
    );
  }

  protected finish(): void {
    void this.evaluating.then(() => this.active && this.host.onFinished());
  }

  protected async guard(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (error) {
      this.dispatch({ type: 'halt' });
      this.active = false;
      this.checkDrained();
      this.host.onBroken(error, error instanceof MethodError);
    }
  }

  private async store(turnout: Turnout, aggregated: Aggregated, samplerState: unknown): Promise<void> {
    const { definition, lease, privacy, state, clients, services } = this.host;
    const { checkpoint, weights, modelHash, pictures } = aggregated;
    // One evaluation may overlap the next round, but no more, or a backlog of models would pile up.
    if (this.evaluator.downloadsEachModel) this.evaluator.cutShort();
    await this.evaluating;

    const seconds = Math.round(performance.now() - this.openedAt) / 1000;
    const run = { config: definition.config, parameters: definition.layout.size, privacy };
    const record = recordRound(turnout, aggregated, { ...clients.traffic.take(), seconds }, run);
    const commit = { checkpoint, samplerState: structuredClone(samplerState), record, pictures, modelHash };
    await clients.credit(turnout.round, turnout.counted, (clients) =>
      services.store.commitRound(lease, handOver({ ...commit, dataBytes: state.dataBytes, clients })),
    );
    this.host.onRound(record, pictures, modelHash);
    this.evaluating = this.guard(this.evaluator.evaluate(record, handOver(weights), pictures));
    this.dispatch({ type: 'committed' });
  }
}
