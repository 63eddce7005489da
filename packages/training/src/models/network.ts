import type { Layout } from '@tabflock/core';
import type { Tensor } from '@tensorflow/tfjs-core';

export interface ForwardPass {
  /** Every tensor of the layout, by name. Running statistics are absent in training. */
  tensors: Record<string, Tensor>;
  /** Absent in inference. */
  training?: {
    /** Takes this batch's value of a running statistic. */
    observe(name: string, value: Tensor): void;
    /** Seeds this step's dropout. */
    key: number;
    /** Takes a term that the model's regularisers add to the loss. */
    penalise(loss: Tensor): void;
  };
}

/** All that the loop knows of a model: any function of TensorFlow.js ops that the tape can differentiate. */
export interface Network {
  inputShape: number[];
  /** 0 in regression, where `logits` gives one value for each example. */
  classCount: number;
  layout: Layout;
  /** The share of a running statistic that a step keeps. */
  momentumOf(statistic: string): number;
  logits(batch: Tensor, pass: ForwardPass): Tensor;
  /** Where the model brings its own. */
  firstWeights?: Float32Array;
  dispose?(): void;
}
