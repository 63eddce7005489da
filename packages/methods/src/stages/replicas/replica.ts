import {
  drawBatches,
  type OptimizerTweaks,
  type ReplicaTools,
  type StepProgram,
  stepProgram,
  streamKey,
  TAKE_GRADIENT,
} from '@tabflock/core';
import { NONE } from './scheme.ts';

/** The state that a client keeps across reconnections. */
export interface ReplicaMemory {
  weights: Float32Array;
  /** The optimiser's state, which is never shared. */
  vectors: Record<string, Float32Array>;
  steps: number;
  /** The last exchange that it has trained for. */
  reached: number;
}

/** A client's own model, with an optimiser whose state persists across rounds. */
export class Replica {
  private loss = 0;
  private losses: number[] = [];
  private epoch?: { number: number; batches: Uint32Array[] };
  private program?: { round: number; program: StepProgram };

  constructor(
    private readonly tools: ReplicaTools<ReplicaMemory>,
    readonly memory: ReplicaMemory,
    private readonly perRound: number,
    private readonly tweaks?: OptimizerTweaks,
  ) {}

  get weights(): Float32Array {
    return this.memory.weights;
  }

  endsRound(exchange: number): boolean {
    return exchange % this.perRound === 0;
  }

  /** Takes `steps` local steps. The weights go into a new array, so the earlier one stays as it was. */
  async train(steps: number): Promise<void> {
    const batches = Array.from({ length: steps }, (_, step) => this.batchAt(this.memory.steps + step));
    this.noteLoss(await this.step(batches));
  }

  /**
   * The gradient of the next batch, without taking the step. It spans the whole model, with 0 for running
   * statistics.
   */
  async gradient(): Promise<Float32Array> {
    const { trainer, data } = this.tools;
    const { trainable } = trainer.layout;
    const { weights, loss } = await trainer.train({
      weights: this.weights,
      data,
      batches: [this.batchAt(this.memory.steps)],
      program: TAKE_GRADIENT,
    });
    this.weights.set(weights.subarray(trainable), trainable);
    this.noteLoss(loss);
    return weights.fill(0, trainable);
  }

  /** Takes the optimiser's step for a gradient from elsewhere. */
  async apply(gradient: Float32Array): Promise<void> {
    await this.step([NONE], gradient.subarray(0, this.tools.trainer.layout.trainable));
  }

  /** Resolves with the mean, or with nothing if the exchange was lost. */
  async exchange(number: number, ...parts: Float32Array[]): Promise<Float32Array | undefined> {
    const answer = await this.tools.post((out) => {
      out.varint(number).float(this.loss);
      for (const part of parts) out.floats(part);
    });
    const mean =
      answer.byte() === 0 ? undefined : answer.floats(parts.reduce((sum, { length }) => sum + length, 0));
    answer.end();
    return mean;
  }

  /** Records that the training for `exchange` is done, and reports the round if that ends one. */
  async pass(exchange: number): Promise<void> {
    this.memory.reached = exchange;
    if (!this.endsRound(exchange)) return;
    const loss = this.losses.reduce((sum, part) => sum + part, 0) / this.losses.length;
    this.losses = [];
    await this.tools.finishRound(exchange / this.perRound, loss);
  }

  private noteLoss(loss: number): void {
    this.loss = loss;
    this.losses.push(loss);
  }

  /** The run's optimiser, with its steps counted from this replica's first. */
  private optimizer(): StepProgram {
    const { briefing, trainer } = this.tools;
    const round = 1 + Math.floor(this.memory.reached / this.perRound);
    if (this.program?.round !== round)
      this.program = {
        round,
        program: stepProgram({}, briefing.local, {
          round,
          size: trainer.layout.trainable,
          tweaks: this.tweaks,
        }),
      };
    const [{ vectors, inputs, update }, { steps: before }] = [this.program.program, this.memory];
    return {
      vectors: { ...vectors, ...this.memory.vectors },
      inputs: (step, steps) => inputs(before + step, before + steps),
      update: update.map(({ when, ...statement }) => ({
        ...statement,
        when: (step, steps) => when?.(before + step, before + steps) ?? true,
      })),
    };
  }

  private async step(batches: Uint32Array[], gradient?: Float32Array): Promise<number> {
    const [{ trainer, data }, program] = [this.tools, this.optimizer()];
    const job = {
      weights: this.weights,
      data,
      batches,
      program,
      gradient,
      keep: Object.keys(program.vectors),
    };
    const { weights, vectors = {}, loss } = await trainer.train(job);
    Object.assign(this.memory, { weights, vectors, steps: this.memory.steps + batches.length });
    return loss;
  }

  private batchAt(step: number): Uint32Array {
    const { briefing, client, data } = this.tools;
    const perEpoch = Math.ceil(data.labels.length / briefing.local.batchSize);
    const number = Math.floor(step / perEpoch);
    if (this.epoch?.number !== number) {
      const local = { ...briefing.local, steps: perEpoch, epochs: undefined };
      this.epoch = {
        number,
        batches: drawBatches(
          data.labels.length,
          local,
          streamKey(briefing.seed, 'batches', number + 1, client),
        ),
      };
    }
    return this.epoch.batches[step % perEpoch];
  }
}
