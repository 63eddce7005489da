import { elementCount } from '@tabflock/core';
import type { LayersModel, layers } from '@tensorflow/tfjs-layers';
import { internalsOf } from './layer-repairs.ts';

/** About how many values a recurrent cell computes in a step, for each unit. */
const VALUES_PER_UNIT = 16;

const sizeOf = (shape: (number | null)[]): number => elementCount(shape.map((extent) => extent ?? 1));
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function countIn(layer: layers.Layer): number {
  const { layers: inner, cell, forwardLayer, dilationRate = [] } = internalsOf(layer);
  // A nested model's first node is its own making, and not a call.
  if (inner) return Math.max(1, layer.inboundNodes.length - 1) * sum(inner.map(countIn));
  const isRecurrent = Boolean(cell ?? forwardLayer);
  const outputs = layer.inboundNodes.map(({ inputTensors: [input], outputTensors }) =>
    isRecurrent
      ? VALUES_PER_UNIT * sizeOf([input.shape[1], outputTensors[0].shape.at(-1) ?? 1])
      : sum(outputTensors.map(({ shape }) => sizeOf(shape.slice(1)))),
  );
  // A dilated filter is spread out with zeros before it is applied.
  const spread = elementCount([dilationRate].flat());
  const values = sum(outputs) + (spread > 1 ? spread * layer.countParams() : 0);
  // A frozen base needs no gradients, which are most of what training holds.
  return layer.trainable ? values : Math.ceil(values / 3);
}

/** The outputs of all its layers for one example, from their shapes alone. */
export const countActivations = (model: LayersModel): number => sum(model.layers.map(countIn));
