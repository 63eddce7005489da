import { type Dataset, elementCount } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { compute, type Runtime, readBack } from '../backends/runtime.ts';
import type { Network } from '../models/network.ts';
import { featureBatch } from './batches.ts';
import { byName, splitFlat } from './flat-tensors.ts';
import { inferenceBatchFor } from './inference-batch.ts';
import { sliceIsSpent } from './time-slice.ts';

/** A read-back can take 100 ms however small it is, so outputs wait on a GPU for one, up to these limits. */
const MAX_HELD_VALUES = 2 ** 22;
const MAX_HELD_BATCHES = 1024;

/** The network's logits for every example. `pause` is awaited whenever the thread's time slice is spent. */
export async function score(
  network: Network,
  runtime: Runtime,
  { weights, features }: { weights: Float32Array; features: Dataset['features'] },
  pause: () => Promise<void>,
): Promise<Float32Array> {
  const { inputShape, layout } = network;
  const width = network.classCount || 1;
  const count = features.length / elementCount(inputShape);
  const logits = new Float32Array(count * width);
  const batch = inferenceBatchFor(network.activations);
  const maxHeld = runtime.read ? Math.min(MAX_HELD_BATCHES, MAX_HELD_VALUES / (batch * width)) : 1;
  const held: tf.Tensor[] = [];
  let filled = 0;
  const tensors = compute(runtime, () =>
    byName(layout.tensors, splitFlat(tf.tensor1d(network.bake?.(weights) ?? weights), layout.tensors)),
  );
  try {
    for (let first = 0; first < count; first += batch) {
      if (sliceIsSpent()) await pause();
      const end = Math.min(first + batch, count);
      const indices = Uint32Array.from({ length: end - first }, (_, i) => first + i);
      held.push(
        compute(runtime, () =>
          network.logits(featureBatch(runtime, features, inputShape, indices), { tensors }),
        ),
      );
      if (held.length < maxHeld && end < count) continue;
      for (const values of await readBack(runtime, held)) {
        logits.set(values, filled);
        filled += values.length;
      }
      tf.dispose(held.splice(0));
    }
    return logits;
  } finally {
    tf.dispose([tensors, held]);
  }
}
