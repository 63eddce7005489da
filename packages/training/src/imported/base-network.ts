import { elementCount, InputError, type ModelSpec } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { type LayersModel, models } from '@tensorflow/tfjs-layers';
import { activate, compute, type Runtime } from '../backends/runtime.ts';
import { layersNetwork } from '../models/layers-network.ts';
import type { Network } from '../models/network.ts';
import { type Base, type LayerJson, lastLayer } from './base.ts';
import { withHollowKernels } from './hollow-weights.ts';

const MIN_PROBABILITY = 1e-12;

/** A copy that ends in logits, which the loss needs in order to be stable, and whose kernels are hollow. */
export async function buildModel(
  topology: LayerJson,
  isRegression: boolean,
  runtime: Runtime,
): Promise<LayersModel> {
  const copy = structuredClone(topology);
  const last = lastLayer(copy);
  if (last.class_name === 'Softmax' && !isRegression) {
    last.class_name = 'Activation';
    last.config.activation = 'linear';
  }
  if (!isRegression && /^(softmax|sigmoid)$/.test(String(last.config.activation)))
    last.config.activation = 'linear';
  // Its layers are made before the first `await` in it, and so on this backend.
  activate(runtime);
  return withHollowKernels(() => models.modelFromJSON({ modelTopology: copy }));
}

export async function baseNetwork(base: Base, { classes }: ModelSpec, runtime: Runtime): Promise<Network> {
  const model = await buildModel(base.topology, classes.length === 0, runtime);
  const given = new Map(base.weights.map((entry) => [entry.name, entry]));
  // Trainable weights come with each pass.
  const trainable = new Set(model.trainableWeights);
  for (const variable of model.weights.filter((it) => !trainable.has(it))) {
    const entry = given.get(variable.originalName);
    if (entry) compute(runtime, () => void variable.write(tf.tensor(entry.values, entry.shape)));
  }
  const network = layersNetwork(model);
  const { layout, classCount: outputs } = network;
  const shape = model.outputs[0].shape.slice(1);
  const fits = outputs === (classes.length || 1) || (outputs === 1 && classes.length === 2);
  if (!fits || elementCount(shape.map(Number)) !== outputs) {
    const due = classes.length > 0 ? `the data has ${classes.length} classes` : 'a regression needs 1';
    throw new InputError(`its output has shape ${shape.join('×')}, and ${due}`);
  }
  function firstWeights(): Float32Array {
    const weights = new Float32Array(layout.size);
    for (const { name, offset } of layout.tensors) weights.set(given.get(name)?.values ?? [], offset);
    return weights;
  }
  const [black, white] = base.pixelRange;

  return {
    ...network,
    classCount: classes.length,
    ...(given.size > 0 && { firstWeights }),
    logits(batch, pass) {
      const input = black === 0 && white === 1 ? batch : tf.add(tf.mul(batch, white - black), black);
      const output = tf.reshape(network.logits(input, pass), [-1, outputs]);
      // One output for two classes is the logit of the second.
      if (outputs < classes.length) return tf.matMul(output, tf.tensor2d([[0, 1]]));
      return base.endsInProbabilities ? tf.log(tf.add(output, MIN_PROBABILITY)) : output;
    },
  };
}
