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
  };
}

/** All that the loop knows of a model: any function of TensorFlow.js ops that the tape can differentiate. */
export interface Network {
  inputShape: number[];
  classCount: number;
  layout: Layout;
  /** The share of a running statistic that a step keeps. */
  momentumOf(statistic: string): number;
  logits(batch: Tensor, pass: ForwardPass): Tensor;
  dispose?(): void;
}
