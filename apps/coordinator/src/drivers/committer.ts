import { type RoundRecord, recordRound, type Turnout } from '@tabflock/core';
import { handOver } from '@tabflock/host/threads';
import type { RunContext } from '../runs/run-context.ts';
import type { Aggregated } from '../threads/model-service.ts';
import { Evaluator } from './evaluator.ts';
import { RunGuard, type UndoRequest } from './run-guard.ts';

/** Stores each closed round in one transaction, and has its model evaluated. It is the same for both engines. */
export class Committer {
  readonly guard: RunGuard;
  readonly evaluator: Evaluator;
  readonly ended: Promise<void>;
  /** False once it has failed or been closed. */
  active = true;
  private settle = { resolve: (): void => {}, reject: (_error: unknown): void => {} };
  private undo?: UndoRequest;
  private openedAt = performance.now();
  private committing: Promise<unknown> = Promise.resolve();
  private evaluating: Promise<void> = Promise.resolve();

  /** `downloadsEachModel`: whether the next round's clients fetch a committed model anyway. */
  constructor(
    private readonly run: RunContext,
    weights: Float32Array,
    private readonly downloadsEachModel: boolean,
  ) {
    this.ended = new Promise((resolve, reject) => {
      this.settle = { resolve, reject };
    });
    this.guard = new RunGuard(run);
    this.evaluator = new Evaluator(run, this.guard, downloadsEachModel);
    // A restart can fall between a commit and its evaluation.
    const last = run.history.last;
    if (last?.accuracy === null) this.evaluate(last, weights, []);
  }

  /** A round's length is measured from here. */
  startClock(): void {
    this.openedAt = performance.now();
  }

  /** Resolves with whether the round is in the store. If it is not, `ended` says why. */
  commit(turnout: Turnout, aggregating: Promise<Aggregated>, samplerState: unknown): Promise<boolean> {
    const committing = aggregating
      .then((aggregated) => this.store(turnout, aggregated, samplerState))
      .then(
        () => true,
        (error: unknown) => {
          this.fail(error);
          return false;
        },
      );
    this.committing = committing;
    return committing;
  }

  /** The engine has no more rounds. */
  finish(): void {
    void this.evaluating.then(() => this.active && this.settle.resolve());
  }

  /** The clients cannot go on from the latest model. That pauses the run, unless an undo may help. */
  async stall(reason: string): Promise<void> {
    await this.committing;
    this.evaluator.endScoring();
    await this.evaluating;
    this.fail(this.guard.explainStall() ?? new Error(reason));
  }

  fail(error: unknown): void {
    this.active = false;
    this.settle.reject(error);
  }

  async close(): Promise<void> {
    this.active = false;
    // Twice, since a commit may wait for the last evaluation, and then begins another.
    this.evaluator.close();
    await this.committing;
    this.evaluator.close();
    await this.evaluating;
  }

  private evaluate(record: RoundRecord, weights: Float32Array, charts: Aggregated['pictures']): void {
    this.evaluating = this.evaluator
      .evaluate(record, weights, charts)
      .then((undo) => {
        this.undo = undo;
        if (undo) throw undo;
      })
      .catch((error: unknown) => this.fail(error));
  }

  private async store(turnout: Turnout, aggregated: Aggregated, samplerState: unknown): Promise<void> {
    const { definition, lease, privacy, state, clients, reporter, services } = this.run;
    const { checkpoint, weights, modelHash, pictures } = aggregated;
    // One evaluation may overlap the next round, but no more, or a backlog of models would pile up.
    if (this.downloadsEachModel) this.evaluator.endScoring();
    await this.evaluating;
    if (this.undo) throw this.undo;

    const seconds = Math.round(performance.now() - this.openedAt) / 1000;
    const run = { config: definition.config, parameters: definition.layout.size, privacy };
    const record = recordRound(turnout, aggregated, { ...clients.traffic.take(), seconds }, run);
    const commit = { checkpoint, samplerState: structuredClone(samplerState), record, pictures, modelHash };
    await clients.credit(turnout.round, turnout.counted, (changed) =>
      services.store.commitRound(
        lease,
        handOver({
          ...commit,
          dataBytes: state.dataBytes,
          clients: changed,
          dropsUploads: Boolean(this.run.study),
        }),
      ),
    );
    state.modelHash = modelHash;
    reporter.round(record, pictures);
    this.evaluate(record, handOver(weights), pictures);
  }
}
