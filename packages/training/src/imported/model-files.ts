// What a model's files say. Reading them needs no TensorFlow.js.

import { elementCount, type FileSet, InputError, messageOf, parseJson, parseOrExplain } from '@tabflock/core';
import { z } from 'zod';
import { checkSize } from '../models/size-limits.ts';
import { everyLayer, inputShapeOf, isObject, type JsonObject, type LayerJson, layersIn } from './base.ts';
import { freeze, topologyOf } from './topology.ts';

const BYTES: Record<string, number> = { float32: 4, int32: 4, uint8: 1, uint16: 2, float16: 2 };

/** Room for the most layers that a model may have, in the wordy form of Keras 3. */
const MAX_JSON_VALUES = 3e6;

const manifestSchema = z.array(
  z.object({
    paths: z.array(z.string()),
    weights: z.array(
      z.object({
        name: z.string(),
        shape: z.array(z.int().min(0)),
        dtype: z.enum(['float32', 'int32']),
        group: z.enum(['model', 'optimizer']).optional(),
        quantization: z
          .object({
            dtype: z.enum(['uint8', 'uint16', 'float16']),
            min: z.number().optional(),
            scale: z.number().optional(),
          })
          .optional(),
      }),
    ),
  }),
);

/** The part of an export's own description that matters when it is imported again. */
const exportedSchema = z.object({
  tabflock: z.object({
    classes: z.array(z.string()),
    pixelRange: z.tuple([z.number(), z.number()]).optional(),
  }),
});
const teachableSchema = z.object({ tmVersion: z.string(), labels: z.array(z.string()) });

export interface ModelFiles {
  topology: LayerJson;
  inputShape: (number | null)[];
  pixelRange: [number, number];
  classes?: string[];
  /** Empty where the weights were not given. */
  groups: { specs: z.output<typeof manifestSchema>[number]['weights']; data: Uint8Array }[];
}

export const bytesOf = (spec: ModelFiles['groups'][number]['specs'][number]): number =>
  elementCount(spec.shape) * BYTES[(spec.quantization ?? spec).dtype];

export function jsonIn(files: FileSet, name: string): JsonObject {
  try {
    const value = parseJson(files[name], MAX_JSON_VALUES);
    return isObject(value) ? value : {};
  } catch (error) {
    throw new InputError(`${name}: ${messageOf(error)}`);
  }
}

function findModelJson(files: FileSet): string {
  const names = Object.keys(files);
  const candidates = names.filter(
    (name) => /\.json$/i.test(name) && !/^(metadata|preprocessing)\.json$/.test(name),
  );
  if (candidates.includes('model.json')) return 'model.json';
  if (candidates.length === 1) return candidates[0];
  const keras = names.find((name) => /\.(h5|keras|pb|tflite)$/i.test(name));
  throw new InputError(
    keras
      ? `${keras} has to be converted to a TensorFlow.js layers model first`
      : 'there is no model.json among the files',
  );
}

function groupsOf(files: FileSet, manifest: unknown): ModelFiles['groups'] {
  const groups = parseOrExplain(manifestSchema, manifest ?? [], 'the weightsManifest');
  const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
  const lacking = groups
    .flatMap(({ paths }) => paths.map(nameOf))
    .filter((name) => !Object.hasOwn(files, name));
  if (
    lacking.length === groups.flatMap(({ paths }) => paths).length &&
    !Object.keys(files).some((name) => name.endsWith('.bin'))
  )
    return [];
  if (lacking.length > 0) throw new InputError(`the weights in ${lacking.join(', ')} are missing`);
  const listed = groups.flatMap(({ weights }) => weights).filter(({ group }) => group !== 'optimizer');
  checkSize(
    { weights: listed.reduce((sum, { shape }) => sum + elementCount(shape), 0), activations: 0 },
    'it',
  );
  const names = groups.flatMap(({ paths }) => paths.map(nameOf));
  if (new Set(names).size < names.length) throw new InputError('its weightsManifest lists a file twice');
  return groups.map(({ paths, weights: specs }) => {
    const shards = paths.map((path) => files[nameOf(path)]);
    const size = shards.reduce((sum, { length }) => sum + length, 0);
    const due = specs.reduce((sum, spec) => sum + bytesOf(spec), 0);
    if (size !== due)
      throw new InputError(`${paths.join(', ')} has ${size} bytes, and the model lists ${due}`);
    if (shards.length === 1) return { specs, data: shards[0] };
    const data = new Uint8Array(size);
    shards.reduce((at, shard) => {
      data.set(shard, at);
      return at + shard.length;
    }, 0);
    return { specs, data };
  });
}

export function openModelFiles(files: FileSet): ModelFiles {
  const json = jsonIn(files, findModelJson(files));
  const topology = topologyOf(json);
  const inputShape = inputShapeOf(topology);
  if (!inputShape) throw new InputError('it does not say what shape its input has; give it an Input layer');
  const model = { topology, inputShape, groups: groupsOf(files, json.weightsManifest) };
  const exported = exportedSchema.safeParse(json.userDefinedMetadata).data?.tabflock;
  if (exported) return { ...model, classes: exported.classes, pixelRange: exported.pixelRange ?? [0, 1] };
  const teachable = files['metadata.json'] && teachableSchema.safeParse(jsonIn(files, 'metadata.json')).data;
  if (teachable && inputShape.length === 3) {
    // Teachable Machine trains only the head, though its files do not say so.
    if (model.groups.length > 0) layersIn(topology).slice(0, -1).forEach(freeze);
    return { ...model, classes: teachable.labels, pixelRange: [-1, 1] };
  }
  const rescales = everyLayer(topology).some(
    ({ class_name, config }) => class_name === 'Rescaling' && Number(config.scale) < 0.01,
  );
  return { ...model, pixelRange: [0, rescales ? 255 : 1] };
}
