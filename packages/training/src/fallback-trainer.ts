import type {
  Backend,
  Dataset,
  Evaluation,
  Layout,
  ModelPart,
  Probe,
  Totals,
  Trainer,
  TrainingJob,
  TrainingResult,
} from '@tabflock/core';
import { BadInputError } from './loop/bad-input.ts';

/** Uses `current` until a call fails on it, then repeats that call on a replacement and stays there. */
export class FallbackTrainer implements Trainer {
  readonly layout: Layout;
  readonly inputShape: number[];
  private replacing?: Promise<void>;
  private disposed = false;

  constructor(
    private current: Trainer,
    private readonly createReplacement: () => Promise<Trainer>,
  ) {
    this.layout = current.layout;
    this.inputShape = current.inputShape;
  }

  get backend(): Backend {
    return this.current.backend;
  }

  firstWeights(seed: number): Float32Array {
    return this.current.firstWeights(seed);
  }

  train(job: TrainingJob): Promise<TrainingResult> {
    return this.attempt((trainer) => trainer.train(job), job.signal);
  }

  probe(weights: Float32Array, data: Dataset, batch: Uint32Array): Promise<Probe> {
    return this.attempt((trainer) => trainer.probe(weights, data, batch));
  }

  totals(weights: Float32Array, data: Dataset): Promise<Totals> {
    return this.attempt((trainer) => trainer.totals(weights, data));
  }

  evaluate(weights: Float32Array, data: Dataset): Promise<Evaluation> {
    return this.attempt((trainer) => trainer.evaluate(weights, data));
  }

  predict(weights: Float32Array, features: Dataset['features']): Promise<Float32Array> {
    return this.attempt((trainer) => trainer.predict(weights, features));
  }

  outputs(weights: Float32Array, features: Dataset['features']): Promise<Float32Array> {
    return this.attempt((trainer) => trainer.outputs(weights, features));
  }

  /** A part that fails moves the whole model, so that `backend` says where training is. */
  part(name: ModelPart): Trainer {
    return new FallbackTrainer(this.current.part(name), async () => {
      this.replacing ??= this.replace();
      await this.replacing;
      return this.current.part(name);
    });
  }

  dispose(): void {
    this.disposed = true;
    this.current.dispose();
  }

  private async attempt<Result>(
    call: (trainer: Trainer) => Promise<Result>,
    signal?: TrainingJob['signal'],
  ): Promise<Result> {
    const isFirstChoice = !this.replacing;
    await this.replacing;
    try {
      return await call(this.current);
    } catch (error) {
      if (!isFirstChoice || this.disposed || signal?.aborted || error instanceof BadInputError) throw error;
      this.replacing ??= this.replace();
      return this.attempt(call, signal);
    }
  }

  private async replace(): Promise<void> {
    const failed = this.current;
    try {
      this.current = await this.createReplacement();
    } catch (error) {
      // Its code may not have downloaded. The next call can try again.
      this.replacing = undefined;
      throw error;
    }
    failed.dispose();
    if (this.disposed) this.current.dispose();
  }
}
