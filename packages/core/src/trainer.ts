import type { DataSchema, Dataset } from './dataset.ts';
import type { StepProgram } from './formula.ts';
import type { Layout } from './layout.ts';

export const BACKENDS = ['webgpu', 'wasm'] as const;
export type Backend = (typeof BACKENDS)[number];

export const BUILT_IN_MODELS = ['mlp', 'cnn', 'cnn-bn', 'cnn-qsfl', 'cnn-fedmrn'] as const;

export interface ModelSpec extends DataSchema {
  name: string;
}

export interface TrainingJob {
  /** The whole flat model, which is left unchanged. */
  weights: Float32Array;
  data: Dataset;
  /** The example indices of each step. */
  batches: Uint32Array[];
  program: StepProgram;
  /** Looked at between steps; once it is aborted, training rejects. */
  signal?: { readonly aborted: boolean };
  /** Called now and then with the share of steps done. */
  onProgress?(share: number): void;
}

export interface TrainingResult {
  weights: Float32Array;
  /** Mean over the batches of each batch's mean cross-entropy. */
  loss: number;
}

export interface Evaluation {
  accuracy: number;
  /** The mean of each class's own accuracy, over the classes that occur. */
  classAccuracy: number;
  /** Mean cross-entropy. */
  loss: number;
}

/** One model on one backend. It keeps nothing between calls, and runs overlapping calls one after another. */
export interface Trainer {
  readonly backend: Backend;
  readonly layout: Layout;
  train(job: TrainingJob): Promise<TrainingResult>;
  evaluate(weights: Float32Array, data: Dataset): Promise<Evaluation>;
  /** Class probabilities, one row for each example in `features`. */
  predict(weights: Float32Array, features: Float32Array): Promise<Float32Array>;
  dispose(): void;
}
