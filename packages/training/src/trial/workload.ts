import {
  type Dataset,
  elementCount,
  formula as f,
  type ModelSpec,
  type Trainer,
  type TrainingJob,
  unitAt,
} from '@tabflock/core';
import { INFERENCE_BATCH } from '../loop/inference-batch.ts';

const DESCENT = f.sub(f.vector('weights'), f.mul(f.scalar('rate'), f.vector('gradient')));

/** Synthetic examples for a model, and its initial weights. */
export interface Workload {
  weights: Float32Array;
  /** One batch of scoring. A larger batch of training repeats its examples. */
  data: Dataset;
  batch: Uint32Array;
}

export function workloadOf(spec: ModelSpec, trainer: Trainer, batchSize: number, seed = 1): Workload {
  const { shape, classes } = spec;
  const scaled = (unit: number): number => Math.floor(unit * classes.length);
  const features = new Float32Array(INFERENCE_BATCH * elementCount(shape)).map((_, i) =>
    spec.schema?.kind === 'text' ? scaled(unitAt(seed, i)) : unitAt(seed, i),
  );
  const targets = new Float32Array(INFERENCE_BATCH).map((_, i) => unitAt(seed, features.length + i));
  return {
    weights: trainer.firstWeights(seed),
    data: {
      shape,
      classes,
      features,
      labels: classes.length > 0 ? Int32Array.from(targets, scaled) : targets,
    },
    batch: new Uint32Array(batchSize).map((_, i) => i % INFERENCE_BATCH),
  };
}

/** Plain gradient descent. It runs the same shaders at any `rate`. */
export function jobOf({ weights, data, batch }: Workload, steps: number, rate: number): TrainingJob {
  const inputs = () => ({ scalars: { rate }, keys: {} });
  const program = { vectors: {}, inputs, update: [{ target: 'weights', value: DESCENT }] };
  return { weights, data, batches: Array(steps).fill(batch), program };
}
