// A layers model as it is stored and sent: its layers, and every weight that it came with.

import {
  elementCount,
  messageOf,
  openFrame,
  parseJson,
  parseOrExplain,
  startFrame,
  WireError,
} from '@tabflock/core';
import { z } from 'zod';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };
export type JsonObject = { [key: string]: Json };

export interface LayerJson extends JsonObject {
  class_name: string;
  config: JsonObject;
}

export interface NamedWeights {
  name: string;
  shape: number[];
  values: Float32Array;
}

export interface Base {
  /** In the form that stock TensorFlow.js loads. */
  topology: LayerJson;
  /** What the model expects for black and for white. */
  pixelRange: [number, number];
  /** It ends in probabilities, in some way other than a last softmax. */
  endsInProbabilities: boolean;
  /** Empty if the model is initialised from the seed. */
  weights: NamedWeights[];
}

export function encodeBase({ weights, ...rest }: Base): Uint8Array {
  const header = JSON.stringify({ ...rest, weights: weights.map(({ name, shape }) => ({ name, shape })) });
  const out = startFrame('base').block(new TextEncoder().encode(header));
  const count = weights.reduce((sum, { values }) => sum + values.length, 0);
  if (count === 0) return out.finish();
  // In one piece and aligned as `floats` would, since a writer that grows copies all that it holds.
  const room = out.reserve((-out.finish().length & 3) + 4 * count);
  const floats = new Float32Array(room.buffer, room.byteOffset + (room.length % 4), count);
  let at = 0;
  for (const { values } of weights) {
    floats.set(values, at);
    at += values.length;
  }
  return out.finish();
}

const headerSchema = z.object({
  topology: z.custom<LayerJson>((value) => isLayer(value)),
  pixelRange: z.tuple([z.number(), z.number()]),
  endsInProbabilities: z.boolean(),
  weights: z.array(z.object({ name: z.string(), shape: z.array(z.int().min(0)) })),
});

function readHeader(bytes: Uint8Array): z.output<typeof headerSchema> {
  try {
    return parseOrExplain(headerSchema, parseJson(bytes), 'its header');
  } catch (error) {
    throw new WireError(`the model is damaged: ${messageOf(error)}`);
  }
}

export function decodeBase(bytes: Uint8Array): Base {
  const reader = openFrame('base', bytes);
  const header = readHeader(reader.block());
  const weights = header.weights.map((entry) => ({
    ...entry,
    values: reader.floats(elementCount(entry.shape)),
  }));
  reader.end();
  return { ...header, weights };
}

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const isLayer = (value: unknown): value is LayerJson =>
  isObject(value) && typeof value.class_name === 'string' && isObject(value.config);

/** Those directly inside a model. */
export function layersIn({ config }: LayerJson): LayerJson[] {
  return Array.isArray(config.layers) ? config.layers.filter(isLayer) : [];
}

/** Every layer at any depth, with those inside wrappers, parents first. */
export function everyLayer(layer: LayerJson): LayerJson[] {
  const wrapped = [layer.config.layer, layer.config.cell].filter(isLayer);
  return [layer, ...[...layersIn(layer), ...wrapped].flatMap(everyLayer)];
}

export function lastLayer(model: LayerJson): LayerJson {
  const layers = layersIn(model);
  const name = [model.config.output_layers].flat(2)[0];
  const last = layers.find((layer) => layer.name === name && name !== undefined) ?? layers.at(-1);
  return last ? lastLayer(last) : model;
}

/** Without the batch axis. */
export function inputShapeOf(model: LayerJson): (number | null)[] | undefined {
  const shape = everyLayer(model).find(({ config }) => Array.isArray(config.batch_input_shape))?.config
    .batch_input_shape;
  return Array.isArray(shape)
    ? shape.slice(1).map((extent) => (typeof extent === 'number' ? extent : null))
    : undefined;
}
