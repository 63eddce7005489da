import { elementCount, InputError, type ModelSpec } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { type LayersModel, models } from '@tensorflow/tfjs-layers';
import { activate, compute, type Runtime } from '../backends/runtime.ts';
import { layersNetwork } from '../models/layers-network.ts';
import type { Network } from '../models/network.ts';
import { type Base, everyLayer, type LayerJson, lastLayer } from './base.ts';

const INITIALIZERS = ['kernel', 'recurrent', 'embeddings', 'depthwise', 'pointwise'];
const MIN_PROBABILITY = 1e-12;

/** A copy that ends in logits, which the loss needs in order to be stable, and that is quick to build. */
export async function buildModel(
  topology: LayerJson,
  isRegression: boolean,
  runtime: Runtime,
): Promise<LayersModel> {
  const copy = structuredClone(topology);
  for (const { config } of everyLayer(copy)) {
    for (const name of INITIALIZERS) config[`${name}_initializer`] = { class_name: 'Zeros', config: {} };
  }
  const last = lastLayer(copy);
  if (last.class_name === 'Softmax' && !isRegression) {
    last.class_name = 'Activation';
    last.config.activation = 'linear';
  }
  if (!isRegression && /^(softmax|sigmoid)$/.test(String(last.config.activation)))
    last.config.activation = 'linear';
  // Its layers are made before the first `await` in it, and so on this backend.
  activate(runtime);
  return models.modelFromJSON({ modelTopology: copy });
}

export async function baseNetwork(base: Base, { classes }: ModelSpec, runtime: Runtime): Promise<Network> {
  const model = await buildModel(base.topology, classes.length === 0, runtime);
  const given = new Map(base.weights.map((entry) => [entry.name, entry]));
  for (const variable of model.weights) {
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
  const firstWeights = given.size > 0 ? new Float32Array(layout.size) : undefined;
  for (const { name, offset } of layout.tensors) firstWeights?.set(given.get(name)?.values ?? [], offset);
  const [black, white] = base.pixelRange;

  return {
    ...network,
    classCount: classes.length,
    firstWeights,
    logits(batch, pass) {
      const input = black === 0 && white === 1 ? batch : tf.add(tf.mul(batch, white - black), black);
      const output = tf.reshape(network.logits(input, pass), [-1, outputs]);
      // One output for two classes is the logit of the second.
      if (outputs < classes.length) return tf.matMul(output, tf.tensor2d([[0, 1]]));
      return base.endsInProbabilities ? tf.log(tf.add(output, MIN_PROBABILITY)) : output;
    },
  };
}
