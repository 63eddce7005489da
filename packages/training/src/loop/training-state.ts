import {
  bitsAt,
  formula as f,
  isStatistic,
  type TensorSlot,
  type TrainingJob,
  type TrainingResult,
} from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { activate, compute, type Runtime } from '../backends/runtime.ts';
import { argumentsFor, type LoweredFormula, lower } from '../formula/lower.ts';
import type { Network } from '../models/network.ts';
import { finalLoss } from '../ops/loss.ts';
import type { Product } from '../ops/product.ts';
import { Packing } from '../sparse/packing.ts';
import { featureBatch, targetBatch } from './batches.ts';
import { byName, joinFlat, splitFlat } from './flat-tensors.ts';
import { type LoweredStatement, lowerStatement, ProgramVectors, replace } from './program-vectors.ts';

const [MOMENTUM, RUNNING, BATCH] = ['momentum', 'running', 'batch'].map(f.vector);
const MOVING_AVERAGE = lower(f.add(f.mul(MOMENTUM, RUNNING), f.mul(f.sub(1, MOMENTUM), BATCH)));
const MOVING_AVERAGE_ARGUMENTS = argumentsFor(MOVING_AVERAGE, { scalars: {}, keys: {} });

/** The tensors of one training job. They stay on the device from the first step to the last. */
export class TrainingState {
  private readonly packing: Packing;
  private readonly statisticSlots: TensorSlot[];
  private readonly forward?: LoweredFormula;
  private readonly update: LoweredStatement[];
  private readonly vectors: ProgramVectors;
  private readonly momenta: tf.Tensor;
  private statistics: tf.Tensor;
  private lossSum: tf.Tensor;

  constructor(
    private readonly network: Network,
    private readonly runtime: Runtime,
    private readonly job: TrainingJob,
    private readonly probing?: (kernel: string) => Product,
  ) {
    const { tensors, trainable } = network.layout;
    const { program, weights } = job;
    activate(runtime);
    this.packing = new Packing(network.layout, job.structure?.active, job.batches[0]?.length ?? 1);
    this.statisticSlots = tensors.filter(isStatistic);
    this.forward = program.forward === undefined ? undefined : lower(program.forward);
    this.update = program.update.map(lowerStatement);
    this.vectors = new ProgramVectors(runtime, this.packing.size);
    const momenta = this.statisticSlots.flatMap(({ name, size }) =>
      Array<number>(size).fill(network.momentumOf(name)),
    );
    [this.momenta, this.statistics, this.lossSum] = compute(runtime, () => {
      const vectors = {
        ...program.vectors,
        ...(job.gradient && { gradient: job.gradient }),
        weights: weights.subarray(0, trainable),
      };
      for (const [name, values] of Object.entries(vectors))
        this.vectors.set(name, tf.tensor1d(this.packing.pack(values)));
      return [tf.tensor1d(momenta), tf.tensor1d(weights.subarray(trainable)), tf.scalar(0)];
    });
  }

  /** `step` counts from 1. */
  step(step: number): void {
    const { program, batches } = this.job;
    const inputs = program.inputs(step, batches.length);
    compute(this.runtime, () => {
      const { vectors } = this;
      const point = this.forward ? vectors.evaluate(this.forward, inputs) : vectors.get('weights');
      if (!this.job.gradient) vectors.set('gradient', this.gradientAt(point, step));
      for (const statement of this.update) {
        if (statement.when?.(step, batches.length) ?? true) vectors.execute(statement, inputs);
      }
      vectors.drop('gradient');
    });
  }

  /** The tensors whose values `resultFrom` needs. */
  results(): tf.Tensor[] {
    const names = ['weights', ...(this.job.keep ?? [])];
    return [this.lossSum, this.statistics, ...names.map((name) => this.vectors.get(name))];
  }

  resultFrom([[lossSum], statistics, trained, ...kept]: Float32Array[]): TrainingResult {
    const { trainable } = this.network.layout;
    const weights = this.packing.unpack(trained, this.job.weights.slice());
    weights.set(statistics, trainable);
    const result: TrainingResult = { weights, loss: lossSum / Math.max(1, this.job.batches.length) };
    for (const [i, name] of (this.job.keep ?? []).entries())
      result.vectors = {
        ...result.vectors,
        [name]: this.packing.unpack(kept[i], new Float32Array(trainable)),
      };
    return result;
  }

  dispose(): void {
    this.vectors.dispose();
    this.packing.dispose();
    tf.dispose([this.momenta, this.statistics, this.lossSum]);
  }

  /** Also adds the batch to the loss and to the running statistics. */
  private gradientAt(point: tf.Tensor, step: number): tf.Tensor {
    const { network, job, probing } = this;
    const { slots, masked } = this.packing;
    const indices = job.batches[step - 1];
    const batch = featureBatch(this.runtime, job.data.features, network.inputShape, indices);
    const targets = targetBatch(job.data.labels, network.classCount, indices);
    const teacher = job.teacher && {
      ...job.teacher,
      logits: featureBatch(this.runtime, job.teacher.logits, [network.classCount], indices),
    };
    const observed: Record<string, tf.Tensor> = {};
    const observe = (name: string, value: tf.Tensor): void => {
      observed[name] = tf.keep(value);
    };
    // Batches are shuffled by seed, round and client, so they can seed the rest of the step.
    const penalties: tf.Tensor[] = [];
    const penalise = (loss: tf.Tensor): void => void penalties.push(loss);
    const key = indices.reduce((sofar, index) => bitsAt(sofar, index), 1);
    const training = { observe, penalise, key, masked, probing, channels: job.structure?.channels?.(step) };
    try {
      const { value: loss, grads } = tf.valueAndGrads((...tensors) => {
        const outputs = network.logits(batch, { tensors: byName(slots, tensors), training });
        return penalties.reduce((sum, penalty) => tf.add(sum, penalty), finalLoss(outputs, targets, teacher));
      })(splitFlat(point, slots));
      this.lossSum = replace(this.lossSum, tf.add(this.lossSum, loss));
      if (this.statisticSlots.length > 0) this.track(this.statisticSlots.map(({ name }) => observed[name]));
      return joinFlat(grads);
    } finally {
      tf.dispose(observed);
    }
  }

  private track(batchStatistics: tf.Tensor[]): void {
    const { runtime, statistics } = this;
    const vectors = [this.momenta, statistics, joinFlat(batchStatistics)];
    const average = runtime.runFormula(MOVING_AVERAGE, vectors, MOVING_AVERAGE_ARGUMENTS, statistics.size);
    this.statistics = replace(statistics, average);
  }
}
