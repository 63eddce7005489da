// A model as files that stock TensorFlow.js loads, with what is needed to feed it and to read its answer.

import {
  CELLS,
  type FileSet,
  InputError,
  type Layout,
  type ModelSpec,
  parseOrExplain,
  schemaSchema,
  type TensorSlot,
  type VersionedModel,
} from '@tabflock/core';
import { z } from 'zod';
import { decodeBase, inputShapeOf, lastLayer } from './imported/base.ts';
import { jsonIn } from './imported/model-files.ts';
import { builtInBase } from './models/keras-layers.ts';
import { bake } from './variants/bake.ts';
import { ROUTED_LAYER_SOURCE } from './variants/routed-layer-source.ts';
import { withSelectedInputs } from './variants/selected-inputs.ts';
import { stockModel } from './variants/stock-models.ts';

const EXPORT_FORMAT = 1;
const PREPROCESSING = 'preprocessing.json';

const preprocessingSchema = z.object({
  name: z.string(),
  round: z.int(),
  shape: z.array(z.int().min(1)),
  classes: z.array(z.string()),
  schema: schemaSchema.optional(),
  /** What rebuilds a model that stock layers cannot express. */
  routed: z
    .object({
      model: z.string(),
      variant: z.object({
        name: z.literal('routed'),
        cell: z.enum(CELLS),
        units: z.int().min(16).multipleOf(16),
        routerWidth: z.int().min(1),
        sparsity: z.number().min(0).max(1),
        inputSparsity: z.number().min(0).max(1),
      }),
    })
    .optional(),
});

export type Preprocessing = z.output<typeof preprocessingSchema>;

/** The built-in models name the weights of batch norm by their roles. */
function stockName({ name }: TensorSlot): string {
  const roles: Record<string, string> = {
    scale: 'gamma',
    bias: 'beta',
    mean: 'moving_mean',
    variance: 'moving_variance',
  };
  return name.replace(/(?<=norm\d\/)\w+$/, (role) => roles[role]);
}

export function exportModel(
  run: { name: string; model: ModelSpec; layout: Layout },
  { version, weights: given }: VersionedModel,
): FileSet {
  const { model, layout } = run;
  const { variant } = model;
  const weights = variant ? bake(variant, layout, given) : given;
  const plain = model.base ? decodeBase(model.base) : builtInBase(model);
  const all = new Map(plain.weights.map((entry) => [entry.name, entry]));
  for (const slot of layout.tensors) {
    const name = model.base ? slot.name : stockName(slot);
    const values = weights.subarray(slot.offset, slot.offset + slot.size);
    // Training treats a running variance below zero as zero, and stock layers would give NaN.
    all.set(name, {
      name,
      shape: slot.shape,
      values: slot.role === 'variance' ? values.map((value) => Math.max(0, value)) : values,
    });
  }
  const { model: exported, selection } = withSelectedInputs(model, all);
  const { shape, classes, schema } = exported;
  const base = variant ? stockModel(exported, variant, all) : plain;
  const isRouted = variant?.name === 'routed';
  const entries = [...all.values()];
  const data = new Float32Array(entries.reduce((sum, { values }) => sum + values.length, 0));
  entries.reduce((at, { values }) => {
    data.set(values, at);
    return at + values.length;
  }, 0);
  const last = lastLayer(base.topology);
  const squashes =
    base.endsInProbabilities ||
    last.class_name === 'Softmax' ||
    /^(softmax|sigmoid)$/.test(String(last.config.activation));
  const preprocessing = {
    format: EXPORT_FORMAT,
    name: run.name,
    round: version,
    shape,
    inputShape: inputShapeOf(base.topology),
    ...(shape.length > 1 && { pixelRange: base.pixelRange }),
    output: classes.length === 0 ? 'scaled value' : squashes ? 'probabilities' : 'logits',
    classes,
    schema,
    ...selection,
    ...(isRouted && { routed: { model: model.name, variant } }),
  };
  const json = (value: unknown): Uint8Array =>
    new TextEncoder().encode(`${JSON.stringify(value, null, 2)}\n`);
  return {
    'model.json': json({
      format: 'layers-model',
      generatedBy: 'Tabflock',
      modelTopology: base.topology,
      weightsManifest: [
        {
          paths: ['weights.bin'],
          weights: entries.map(({ name, shape }) => ({ name, shape, dtype: 'float32' })),
        },
      ],
      userDefinedMetadata: { tabflock: preprocessing },
    }),
    'weights.bin': new Uint8Array(data.buffer),
    [PREPROCESSING]: json(preprocessing),
    ...(isRouted && { 'routed-layer.mjs': new TextEncoder().encode(ROUTED_LAYER_SOURCE) }),
  };
}

export function readPreprocessing(files: FileSet): Preprocessing {
  if (!files[PREPROCESSING])
    throw new InputError(`there is no ${PREPROCESSING}, so this is not a model that Tabflock exported`);
  const json = jsonIn(files, PREPROCESSING);
  if (json.format !== EXPORT_FORMAT) {
    throw new InputError(
      `the export is in format ${json.format}, and this build reads ${EXPORT_FORMAT}; update Tabflock`,
    );
  }
  return parseOrExplain(preprocessingSchema, json, PREPROCESSING);
}
