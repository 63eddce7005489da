import type { Layout } from '@tabflock/core';
import type { Tensor } from '@tensorflow/tfjs-core';

export interface ForwardPass {
  /** Every tensor of the layout, by name. Running statistics are absent in training. */
  tensors: Record<string, Tensor>;
  /** Present in training only. Takes this batch's value of a running statistic. */
  observe?(name: string, value: Tensor): void;
}

/** All that the loop knows of a model: any function of TensorFlow.js ops that the tape can differentiate. */
export interface Network {
  inputShape: number[];
  classCount: number;
  layout: Layout;
  logits(batch: Tensor, pass: ForwardPass): Tensor;
}
