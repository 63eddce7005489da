// Fits a model's files to a run's data, and proves that it trains.

import {
  allFinite,
  buildLayout,
  elementCount,
  InputError,
  initialWeights,
  isStatistic,
  type ModelSpec,
  messageOf,
  unitAt,
} from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import type { LayersModel } from '@tensorflow/tfjs-layers';
import { checkedRuntime } from '../backends/checked-runtime.ts';
import { compute, type Runtime } from '../backends/runtime.ts';
import { targetBatch } from '../loop/batches.ts';
import { byName } from '../loop/flat-tensors.ts';
import { countActivations } from '../models/count-activations.ts';
import { checkSize } from '../models/size-limits.ts';
import { finalLoss } from '../ops/loss.ts';
import { type Base, encodeBase, everyLayer, inputShapeOf, type NamedWeights } from './base.ts';
import { baseNetwork, buildModel } from './base-network.ts';
import { bytesOf, type ModelFiles } from './model-files.ts';

/** Fills in open extents. The same values in another arrangement fit only if no order is lost. */
function fitInput({ topology, inputShape }: ModelFiles, { shape }: ModelSpec): void {
  const filled = inputShape.map((extent, axis) => extent ?? shape[axis]);
  const [ours, theirs] = [shape, filled].map((extents) => extents.filter((extent) => extent !== 1));
  const isFlat = Math.min(ours.length, theirs.length) <= 1 && elementCount(ours) === elementCount(theirs);
  if (!isFlat && ours.join() !== theirs.join()) {
    const wanted = inputShape.map((extent) => extent ?? 'any').join('×');
    throw new InputError(`its input has shape ${wanted}, and the examples have ${shape.join('×')}`);
  }
  const first = everyLayer(topology).find((layer) => layer.config.batch_input_shape && inputShapeOf(layer));
  if (first) first.config.batch_input_shape = [null, ...filled];
}

/** A weight's layer and role. Keras adds the names of outer models and of recurrent cells, each version in its own way. */
function keyOf(name: string): string {
  const parts = name.replace(/:\d+$/, '').split('/');
  const [layer, role] = parts.filter((part, index) => index === 0 || !/_cell(_\d+)?$/.test(part)).slice(-2);
  return `${layer}/${role?.replace('depthwise_', '')}`;
}

/** Plain floats stay where they lie in their file. */
function weightsIn({ specs, data }: ModelFiles['groups'][number], runtime: Runtime): NamedWeights[] {
  let at = 0;
  return specs.flatMap((spec) => {
    const bytes = data.subarray(at, at + bytesOf(spec));
    at += bytes.length;
    const { name, shape, group, dtype, quantization } = spec;
    if (group === 'optimizer') return [];
    if (dtype === 'float32' && !quantization) {
      const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
      return { name, shape, values: new Float32Array(aligned.buffer, aligned.byteOffset, bytes.length / 4) };
    }
    const decode = () => tf.io.decodeWeights(new Uint8Array(bytes).buffer, [spec])[name].dataSync();
    return { name, shape, values: new Float32Array(compute(runtime, decode)) };
  });
}

function matchWeights(model: LayersModel, { groups }: ModelFiles, runtime: Runtime): NamedWeights[] {
  const names = model.weights.map(({ originalName }) => originalName);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice) throw new InputError(`two of its layers have the weight ${twice}; give them different names`);
  const offered = groups.flatMap((group) => weightsIn(group, runtime));
  return (groups.length > 0 ? model.weights : []).map(({ originalName: name, shape }) => {
    const exact = offered.findIndex((entry) => entry.name === name);
    const index = exact >= 0 ? exact : offered.findIndex((entry) => keyOf(entry.name) === keyOf(name));
    if (index < 0) throw new InputError(`its weights lack ${name}`);
    const [entry] = offered.splice(index, 1);
    if (entry.shape.join() !== shape.join()) {
      throw new InputError(
        `the weight ${entry.name} has shape ${entry.shape.join('×')}, and its layer needs ${shape.join('×')}`,
      );
    }
    if (!allFinite(entry.values)) throw new InputError(`the weight ${entry.name} holds NaN or an infinity`);
    return { ...entry, name };
  });
}

/** Computes a gradient, as a training step does. Returns whether the outputs look like probabilities. */
async function tryOut(base: Base, spec: ModelSpec, runtime: Runtime): Promise<boolean> {
  const network = await baseNetwork(base, spec, runtime);
  const { layout, inputShape } = network;
  try {
    if (layout.trainable === 0)
      throw new InputError('all its layers are frozen, so there is nothing to train');
    const given = new Map(base.weights.map(({ name, values }) => [name, values]));
    const drawn = initialWeights(given.size > 0 ? buildLayout([]) : layout, 1);
    // The last character of the alphabet shows an embedding that is too small.
    const valueAt = (i: number): number =>
      spec.schema?.kind === 'text' ? spec.classes.length - 1 : unitAt(1, i);
    const features = new Float32Array(2 * elementCount(inputShape)).map((_, i) => valueAt(i));
    const outputs = compute(runtime, () => {
      const batch = tf.tensor(features, [2, ...inputShape]);
      const tensors = layout.tensors.map(({ name, offset, size, shape }) =>
        tf.tensor(given.get(name) ?? drawn.subarray(offset, offset + size), shape),
      );
      const slots = layout.tensors.filter((slot) => !isStatistic(slot));
      const targets = targetBatch(new Int32Array(2), network.classCount, Uint32Array.of(0, 1));
      const lossAt = (...point: tf.Tensor[]): tf.Tensor => {
        const penalties: tf.Tensor[] = [];
        const training = { key: 1, observe() {}, penalise: (loss: tf.Tensor) => void penalties.push(loss) };
        const logits = network.logits(batch, { tensors: byName(slots, point), training });
        return penalties.reduce((sum, penalty) => tf.add(sum, penalty), finalLoss(logits, targets));
      };
      tf.tidy(() => void tf.grads(lossAt)(tensors.slice(0, slots.length)));
      return network.logits(batch, { tensors: byName(layout.tensors, tensors) }).arraySync();
    }) as number[][];
    return outputs.every(
      (row) => row.length > 1 && Math.min(...row) >= 0 && Math.abs(row.reduce((a, b) => a + b) - 1) < 1e-4,
    );
  } finally {
    network.dispose?.();
  }
}

/** Returns the `base` for `spec`, or throws an `InputError` with the reason. */
export async function importModel(
  files: ModelFiles,
  spec: ModelSpec,
  pixelRange = files.pixelRange,
): Promise<Uint8Array> {
  const runtime = await checkedRuntime('wasm');
  try {
    fitInput(files, spec);
    const model = await buildModel(files.topology, spec.classes.length === 0, runtime);
    const base: Base = { topology: files.topology, pixelRange, endsInProbabilities: false, weights: [] };
    try {
      const weights = [...new Set(model.weights)].reduce(
        (sum, { shape }) => sum + elementCount(shape.map(Number)),
        0,
      );
      checkSize({ weights, activations: countActivations(model) }, 'it');
      base.weights = matchWeights(model, files, runtime);
      const frozen = model.nonTrainableWeights.find(({ originalName }) => !originalName.includes('/moving_'));
      if (frozen && base.weights.length === 0)
        throw new InputError(`${frozen.originalName} is frozen, but no weights were given`);
    } finally {
      model.dispose();
    }
    return encodeBase({ ...base, endsInProbabilities: await tryOut(base, spec, runtime) });
  } catch (error) {
    // Its first sentence names the cause, and the rest is advice for programmers.
    throw error instanceof InputError
      ? error
      : new InputError(`TensorFlow.js cannot train it: ${messageOf(error).split(/\. |\n/)[0]}`);
  }
}
