import {
  type Backend,
  type Dataset,
  type Evaluation,
  elementCount,
  evaluationOf,
  initialWeights,
  type Layout,
  type ModelPart,
  type Probe,
  sumTotals,
  TAKE_GRADIENT,
  type Totals,
  type Trainer,
  type TrainingJob,
  type TrainingResult,
  totalsOf,
} from '@tabflock/core';
import { type Runtime, readBack } from '../backends/runtime.ts';
import type { Network } from '../models/network.ts';
import { BadInputError } from './bad-input.ts';
import { checkData, checkFeatures, checkJob, checkWeights } from './input-checks.ts';
import { probe } from './probe.ts';
import { score } from './score.ts';
import { softmaxRows } from './softmax.ts';
import { nextSlice, sliceIsSpent } from './time-slice.ts';
import { TrainingState } from './training-state.ts';

/** A million examples of a thousand classes have 4 GB of outputs, so they are scored in parts. */
const MAX_HELD_OUTPUTS = 2 ** 24;

export class NetworkTrainer implements Trainer {
  readonly backend: Backend;
  readonly layout: Layout;
  readonly inputShape: number[];
  private queue: Promise<unknown> = Promise.resolve();
  private disposed = false;

  constructor(
    private readonly network: Network,
    private readonly runtime: Runtime,
  ) {
    this.backend = runtime.backend;
    this.layout = network.layout;
    this.inputShape = network.inputShape;
  }

  firstWeights(seed: number): Float32Array {
    return this.network.firstWeights?.() ?? initialWeights(this.layout, seed);
  }

  train(job: TrainingJob): Promise<TrainingResult> {
    return this.inTurn(async () => {
      checkJob(this.network, job);
      const steps = job.batches.length;
      const state = new TrainingState(this.network, this.runtime, job);
      try {
        for (let done = 0; done < steps; done++) {
          if (sliceIsSpent()) {
            job.onProgress?.(done / steps);
            await this.pause();
          }
          if (job.signal?.aborted) throw new DOMException('Training was aborted.', 'AbortError');
          state.step(done + 1);
        }
        const result = state.resultFrom(await readBack(this.runtime, state.results()));
        job.onProgress?.(1);
        return result;
      } finally {
        state.dispose();
      }
    });
  }

  probe(weights: Float32Array, data: Dataset, batch: Uint32Array): Promise<Probe> {
    return this.inTurn(async () => {
      const job = { weights, data, batches: [batch], program: TAKE_GRADIENT };
      checkJob(this.network, job);
      return probe(this.network, this.runtime, job);
    });
  }

  async evaluate(weights: Float32Array, data: Dataset): Promise<Evaluation> {
    return evaluationOf([await this.totals(weights, data)]);
  }

  totals(weights: Float32Array, data: Dataset): Promise<Totals> {
    return this.inTurn(async () => {
      checkData(this.network, data);
      if (data.labels.length === 0) throw new BadInputError('There are no examples to evaluate on.');
      const { classCount, inputShape } = this.network;
      const [width, step] = [elementCount(inputShape), Math.ceil(MAX_HELD_OUTPUTS / (classCount || 1))];
      const parts: Totals[] = [];
      for (let first = 0; first < data.labels.length; first += step) {
        const logits = await this.logits(
          weights,
          data.features.subarray(first * width, (first + step) * width),
        );
        const labels = data.labels.subarray(first, first + step);
        parts.push(totalsOf(softmaxRows(logits, classCount), { ...data, labels }));
      }
      return sumTotals(parts);
    });
  }

  async predict(weights: Float32Array, features: Dataset['features']): Promise<Float32Array> {
    return softmaxRows(await this.outputs(weights, features), this.network.classCount);
  }

  outputs(weights: Float32Array, features: Dataset['features']): Promise<Float32Array> {
    return this.inTurn(async () => {
      checkFeatures(this.network, features);
      return this.logits(weights, features);
    });
  }

  part(name: ModelPart): Trainer {
    if (!this.network.parts) throw new BadInputError('The model is not split into parts.');
    return new NetworkTrainer(this.network.parts[name], this.runtime);
  }

  /** Calls hold their own tensors, so this only stops them: a running one at its next pause. */
  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    void this.queue.then(() => {
      this.network.dispose?.();
      this.runtime.trim?.();
    });
  }

  private logits(weights: Float32Array, features: Dataset['features']): Promise<Float32Array> {
    checkWeights(this.network, weights);
    return score(this.network, this.runtime, { weights, features }, () => this.pause());
  }

  private async pause(): Promise<void> {
    await this.runtime.keepPace?.();
    await nextSlice();
    this.checkInUse();
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(() => {
      this.checkInUse();
      this.runtime.check?.();
      return work();
    });
    // Settles with nothing, so that the queue does not hold on to the last result.
    const forget = (): void => undefined;
    this.queue = result.then(forget, forget);
    return result;
  }

  private checkInUse(): void {
    if (this.disposed) throw new Error('The trainer has been disposed of.');
  }
}
