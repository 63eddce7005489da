import type { Layout, ModelPart } from '@tabflock/core';
import type { Tensor } from '@tensorflow/tfjs-core';
import type { Product } from '../ops/product.ts';
import type { MaskedKernel } from '../sparse/masked-kernel.ts';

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
    /** The kernels whose tensor holds only the active values. */
    masked?: Record<string, MaskedKernel>;
    /** By kernel, what each output is multiplied by. */
    channels?: Record<string, Float32Array>;
    /** In a probe: the way to compute a kernel's products. The weights are baked, and all are there. */
    probing?(kernel: string): Product;
  };
}

/** All that the loop knows of a model: any function of TensorFlow.js ops that the tape can differentiate. */
export interface Network {
  inputShape: number[];
  /** 0 in regression, where `logits` gives one value for each example. */
  classCount: number;
  layout: Layout;
  /** The outputs of all its layers, for one example. */
  activations: number;
  /** Batch norm's momentum: the share of a running statistic that a step keeps. */
  momentumOf(statistic: string): number;
  /** In training, an ensemble gives the rows of one member after those of another. */
  logits(batch: Tensor, pass: ForwardPass): Tensor;
  /** Where training derives the kernels that it applies from the weights: those kernels, for all other passes. */
  bake?(weights: Float32Array): Float32Array;
  /** Where the model brings its own. */
  firstWeights?(): Float32Array;
  parts?: Record<ModelPart, Network>;
  dispose?(): void;
}
