import type { Dataset } from './dataset.ts';
import type { StepProgram } from './formula.ts';
import type { Layout } from './layout.ts';
import type { Evaluation, Totals } from './scores.ts';
import type { ModelPart } from './variants.ts';

export const BACKENDS = ['webgpu', 'wasm'] as const;
export type Backend = (typeof BACKENDS)[number];

/** The part of a model that a job trains. The rest is not computed, where the backend can leave it out. */
export interface Structure {
  /** Ascending positions among the trainable weights. Only a kernel's may be left out, and those count as 0. */
  active?: Uint32Array;
  /** For a model of the `channels` variant: by kernel, what each output is multiplied by in this step. */
  channels?(step: number): Record<string, Float32Array>;
}

/** The dense gradient of one batch, over active and inactive weights alike. */
export interface Probe {
  /** Over the trainable weights, and with respect to the kernels as the layers apply them. */
  gradient: Float32Array;
  /** For each kernel: the ℓ1 norm of the input behind each row, and of the gradient behind each column. */
  norms: Record<string, { inputs: Float32Array; outputs: Float32Array }>;
}

export interface TrainingJob {
  /** The whole flat model, which is left unchanged. */
  weights: Float32Array;
  data: Dataset;
  /** The example indices of each step. */
  batches: Uint32Array[];
  program: StepProgram;
  structure?: Structure;
  /** For a single step, whose batch is empty: the gradient over the trainable weights, from elsewhere. */
  gradient?: Float32Array;
  /** The program's vectors that the result should hold. */
  keep?: string[];
  /**
   * Knowledge distillation: adds strength · T² · KL(teacher ‖ model) at the temperature T. `logits` has a row
   * for each example of `data`.
   */
  teacher?: { logits: Float32Array; temperature: number; strength: number };
  /** Checked between steps; once it is aborted, training rejects. */
  signal?: { readonly aborted: boolean };
  /** Called now and then with the share of steps done. */
  onProgress?(share: number): void;
}

export interface TrainingResult {
  weights: Float32Array;
  /** Mean over the batches of each batch's mean cross-entropy, or squared error. */
  loss: number;
  vectors?: Record<string, Float32Array>;
}

/** One model on one backend. It keeps nothing between calls, and runs overlapping calls one after another. */
export interface Trainer {
  readonly backend: Backend;
  readonly layout: Layout;
  readonly inputShape: number[];
  /** The model before any training: an imported one's own weights, or else drawn from the seed. */
  firstWeights(seed: number): Float32Array;
  train(job: TrainingJob): Promise<TrainingResult>;
  probe(weights: Float32Array, data: Dataset, batch: Uint32Array): Promise<Probe>;
  evaluate(weights: Float32Array, data: Dataset): Promise<Evaluation>;
  /** What `evaluate` works its figures out from. */
  totals(weights: Float32Array, data: Dataset): Promise<Totals>;
  /** Class probabilities, one row for each example in `features`. In regression, one scaled value for each. */
  predict(weights: Float32Array, features: Dataset['features']): Promise<Float32Array>;
  /** The last layer's outputs, before any softmax. */
  outputs(weights: Float32Array, features: Dataset['features']): Promise<Float32Array>;
  /** A trainer for one part of a model of the `split` variant. */
  part(name: ModelPart): Trainer;
  dispose(): void;
}
