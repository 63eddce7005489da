import { buildLayout, elementCount, type TensorRole, type TensorSpec } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import type { LayersModel, LayerVariable } from '@tensorflow/tfjs-layers';
import { countActivations } from './count-activations.ts';
import { allLayers, internalsOf, keepInInference, seedDropout, undilate } from './layer-repairs.ts';
import type { ForwardPass, Network } from './network.ts';

const NAMED_ROLES: Record<string, TensorRole> = {
  gamma: 'scale',
  moving_mean: 'mean',
  moving_variance: 'variance',
};

function specOf({ originalName, shape }: LayerVariable, taken: TensorSpec[]): TensorSpec {
  const role = NAMED_ROLES[originalName.split('/').at(-1) ?? ''] ?? (shape.length > 1 ? 'kernel' : 'bias');
  // Nested models may repeat a name.
  const name = taken.some((spec) => spec.name === originalName)
    ? `${originalName}#${taken.length}`
    : originalName;
  return { name, role, shape: shape.map(Number) };
}

/** The pixels of a convolution's output, or the steps of a recurrent layer's input. */
function usesOf(model: LayersModel, variable: LayerVariable): number {
  const layer = allLayers(model).findLast(
    (it) => it.inboundNodes.length > 0 && it.weights.includes(variable),
  );
  const [node] = layer?.inboundNodes ?? [];
  const [shape] = (internalsOf(layer ?? model).cell ? node?.inputTensors : node?.outputTensors) ?? [];
  return elementCount((shape?.shape ?? []).slice(1, -1).map((extent) => extent ?? 1));
}

/** A layers model that ends in logits. It is taken over: its layers read their weights from each pass. */
export function layersNetwork(model: LayersModel): Network & { variables: Map<string, LayerVariable> } {
  const layers = allLayers(model);
  const live = new Set(model.trainableWeights);
  const momenta = new Map<LayerVariable, number>();
  for (const layer of layers.filter((it) => it.getClassName() === 'BatchNormalization')) {
    const internals = internalsOf(layer);
    const isFrozen = !layer.trainable || layer.trainableWeights.some((variable) => !live.has(variable));
    if (isFrozen) keepInInference(layer);
    else for (const statistic of layer.nonTrainableWeights) momenta.set(statistic, internals.momentum ?? 0);
    // The layer then writes each batch's own moments, and the loop does the averaging.
    internals.momentum = 0;
  }

  let pass: ForwardPass | undefined;
  const specs: TensorSpec[] = [];
  const variables = new Map<string, LayerVariable>();
  for (const variable of new Set(model.weights)) {
    if (!live.has(variable) && !momenta.has(variable)) continue;
    const spec = { ...specOf(variable, specs), uses: usesOf(model, variable) };
    const stored = variable.read.bind(variable);
    specs.push(spec);
    variables.set(spec.name, variable);
    variable.read = () => {
      if (!pass) return stored();
      const given = pass.tensors[spec.name] ?? tf.zeros(spec.shape);
      const tensor = pass.training?.masked?.[spec.name]?.whole(given) ?? given;
      // Aggregating compressed or reweighted updates can push a running variance below zero.
      return spec.role === 'variance' ? tf.relu(tensor) : tensor;
    };
    variable.write = (value) => {
      pass?.training?.observe(spec.name, value);
      return variable;
    };
  }
  layers.forEach(undilate);

  return {
    inputShape: model.inputs[0].shape.slice(1).map(Number),
    classCount: Number(model.outputs[0].shape.at(-1)),
    layout: buildLayout(specs),
    activations: countActivations(model),
    variables,
    momentumOf: (name) => momenta.get(variables.get(name) as LayerVariable) ?? 0,
    logits(batch, given) {
      pass = given;
      if (given.training) seedDropout(layers, given.training.key);
      try {
        const outputs = model.apply(batch, { training: Boolean(given.training) }) as tf.Tensor;
        for (const layer of given.training ? layers : []) {
          // A model's losses are those of its layers again.
          if (!internalsOf(layer).layers)
            for (const loss of layer.calculateLosses()) given.training?.penalise(loss);
        }
        return outputs;
      } finally {
        pass = undefined;
      }
    },
    dispose: () => void model.dispose(),
  };
}
