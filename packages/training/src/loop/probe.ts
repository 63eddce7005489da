import { kernelsOf, matrixOf, type Probe, type TensorSlot, type TrainingJob } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { type Runtime, readBack } from '../backends/runtime.ts';
import type { Network } from '../models/network.ts';
import { channelSum } from '../ops/channels.ts';
import { PLAIN, type Product } from '../ops/product.ts';
import { TrainingState } from './training-state.ts';

/** An imported model does not show its activations, so the sums of the gradient's magnitudes stand in. */
function marginsOf(gradient: Float32Array, kernel: TensorSlot): Probe['norms'][string] {
  const matrix = matrixOf(kernel);
  const [inputs, outputs] = [new Float32Array(matrix.inputs), new Float32Array(matrix.outputs)];
  for (let i = 0; i < kernel.size; i++) {
    inputs[Math.floor(i / matrix.outputs)] += Math.abs(gradient[kernel.offset + i]);
    outputs[i % matrix.outputs] += Math.abs(gradient[kernel.offset + i]);
  }
  return { inputs, outputs };
}

export async function probe(network: Network, runtime: Runtime, job: TrainingJob): Promise<Probe> {
  const seen: Record<string, tf.Tensor[]> = {};
  const probing = (kernel: string): Product => ({
    ...PLAIN,
    weightGradient(x, dz, forms) {
      seen[kernel] = [x, dz].map((tensor) => tf.keep(channelSum(tf.abs(tensor))));
      return PLAIN.weightGradient(x, dz, forms);
    },
  });
  const state = new TrainingState(
    network,
    runtime,
    { ...job, weights: network.bake?.(job.weights) ?? job.weights },
    probing,
  );
  try {
    state.step(1);
    const kernels = kernelsOf(network.layout);
    const sums = kernels.flatMap(({ name }) => seen[name] ?? []);
    const values = await readBack(runtime, [...sums, ...state.results()]);
    const gradient = state
      .resultFrom(values.splice(sums.length))
      .weights.subarray(0, network.layout.trainable);
    const norms: Probe['norms'] = {};
    for (const kernel of kernels) {
      const [channels, outputs] = values.splice(0, seen[kernel.name]?.length ?? 0);
      // Every tap of a filter sees the same channels, give or take the border.
      const taps = (): Float32Array =>
        new Float32Array(matrixOf(kernel).inputs).map((_, i) => channels[i % channels.length]);
      norms[kernel.name] = channels ? { inputs: taps(), outputs } : marginsOf(gradient, kernel);
    }
    return { gradient, norms };
  } finally {
    state.dispose();
    tf.dispose(seen);
  }
}
