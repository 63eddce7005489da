// The layers and tensors of each variant. Exports need these too, so there is no TensorFlow.js here.

import {
  buildLayout,
  type Cell,
  elementCount,
  featureCount,
  InputError,
  type ModelPart,
  type ModelSpec,
  type ModelVariant,
  type TensorSpec,
  type VariantOf,
} from '@tabflock/core';
import {
  isKernelLayer,
  type Layer,
  type ModelPlan,
  planModel,
  planStack,
  traceLayers,
} from '../models/built-in.ts';
import { EMBEDDING_WIDTH, refuseAllButText } from '../models/keras-layers.ts';

const GATES: Record<Cell, number> = { rnn: 1, gru: 3, lstm: 4 };

function basePlan(spec: ModelSpec, { name }: ModelVariant): ModelPlan {
  if (spec.name === 'char-lstm') throw new InputError(`The ${name} network cannot be made from char-lstm.`);
  return planModel(spec);
}

function refuseNorm(spec: ModelSpec, { layers }: ModelPlan, { name }: ModelVariant): void {
  if (layers.some(({ kind }) => kind === 'norm'))
    throw new InputError(
      `The ${name} network cannot be used with batch norm, which ${spec.name} has. Try cnn.`,
    );
}

function withInputGates({ name, schema }: ModelSpec, plan: ModelPlan, gates: number): ModelPlan {
  if (plan.layers[0].kind !== 'flatten')
    throw new InputError(
      `Selecting inputs needs a dense first layer, and ${name} has a convolution. Try mlp.`,
    );
  const columns =
    schema?.kind === 'table'
      ? schema.columns
          .filter(featureCount)
          .map((column) => ({ name: column.name, features: featureCount(column) }))
      : undefined;
  return planStack(
    plan.layers.toSpliced(1, 0, { kind: 'select', gates, columns }),
    plan.inputShape,
    plan.classCount,
  );
}

/** For the variants that are still one stack of layers. */
export function stackPlan(spec: ModelSpec, variant: ModelVariant): ModelPlan {
  const plan = basePlan(spec, variant);
  const replan = (change: (layer: Layer) => Layer): ModelPlan =>
    planStack(plan.layers.map(change), plan.inputShape, plan.classCount);
  if (variant.name === 'two-four') return plan;
  if (variant.name === 'small-cache' && variant.standardise)
    return replan((layer) => (layer.kind === 'norm' ? { kind: 'pool' } : layer));
  refuseNorm(spec, plan, variant);
  if (variant.name === 'split') {
    if (plan.classCount === 0)
      throw new InputError('The split network distils class probabilities, so it cannot do regression.');
    const extractor: Layer = { kind: 'dense', name: 'extractor', units: variant.features, relu: true };
    // A convolutional model's first block is small enough as it is.
    const layers = plan.layers[0].kind === 'conv' ? plan.layers : plan.layers.toSpliced(1, 0, extractor);
    return planStack(layers, plan.inputShape, plan.classCount);
  }
  if (variant.name !== 'gated') return plan;
  if (variant.select === 'inputs') return withInputGates(spec, plan, variant.depth - 1);
  return replan((layer) =>
    isKernelLayer(layer) && layer !== plan.layers.at(-1) ? { ...layer, gates: variant.depth - 1 } : layer,
  );
}

/** `layers` are the trunk's. */
export function headsPlan(spec: ModelSpec, variant: VariantOf<'heads'>): ModelPlan & { heads: Layer[][] } {
  const plan = basePlan(spec, variant);
  const starts = plan.layers.flatMap((layer, index) => (isKernelLayer(layer) ? index : []));
  if (variant.trunk >= starts.length)
    throw new InputError(
      `${spec.name} has ${starts.length} layers, so a trunk of ${variant.trunk} leaves none for the heads.`,
    );
  const layers = plan.layers.slice(0, starts[variant.trunk]);
  const heads = Array.from({ length: variant.heads }, (_, head) =>
    plan.layers
      .slice(layers.length)
      .map((layer) => ('name' in layer ? { ...layer, name: `head${head + 1}_${layer.name}` } : layer)),
  );
  const trunk = traceLayers(layers, plan.inputShape);
  const tensors = [trunk, ...heads.map((head) => traceLayers(head, trunk.shape))].flatMap(
    (part) => part.tensors,
  );
  return { ...plan, layers, heads, layout: buildLayout(tensors) };
}

export const EMBEDDINGS = 'embedding/embeddings';

type Sequence = Omit<ModelPlan, 'layout'> & { steps: number; inputs: number; embedding?: TensorSpec };

/** An image is read row by row, in place of the model's first layer. */
function rowsOf(spec: ModelSpec): Sequence {
  const plan = planModel(spec);
  if (spec.shape.length !== 3 || plan.layers[0].kind !== 'flatten')
    throw new InputError(
      "The routed network reads text, or images row by row in place of a dense model's first layer. Try char-lstm on text, or mlp on images.",
    );
  const [height, width, channels] = spec.shape;
  return { ...plan, layers: plan.layers.slice(2), steps: height, inputs: width * channels };
}

/** A text is embedded as in char-lstm, and read in place of its LSTM. */
function charactersOf(spec: ModelSpec, { units, cell }: VariantOf<'routed'>): Sequence {
  refuseAllButText(spec);
  const [[steps], classCount] = [spec.shape, spec.classes.length];
  return {
    inputShape: spec.shape,
    classCount,
    layers: [{ kind: 'dense', name: 'dense', units: classCount, relu: false }],
    activations: steps * (EMBEDDING_WIDTH + (GATES[cell] + 2) * units) + classCount,
    steps,
    inputs: EMBEDDING_WIDTH,
    // Looking a row up takes no product.
    embedding: { name: EMBEDDINGS, role: 'kernel', shape: [classCount, EMBEDDING_WIDTH], uses: 0 },
  };
}

/** `layers` are those after the cell. */
export function routedPlan(spec: ModelSpec, variant: VariantOf<'routed'>): ModelPlan & Sequence {
  const sequence = spec.name === 'char-lstm' ? charactersOf(spec, variant) : rowsOf(spec);
  const { steps, inputs, layers, embedding } = sequence;
  const { units, routerWidth, cell } = variant;
  const kernel = (name: string, ...shape: number[]): TensorSpec => ({
    name,
    role: 'kernel',
    shape,
    uses: steps,
  });
  const tensors: TensorSpec[] = [
    kernel('routed/inputKernel', inputs, GATES[cell] * units),
    kernel('routed/stateKernel', units, GATES[cell] * units),
    { name: 'routed/bias', role: 'bias', shape: [GATES[cell] * units] },
    kernel('routed/projection', inputs, routerWidth),
    kernel('routed/router', routerWidth, inputs + units),
    { name: 'routed/routerBias', role: 'bias', shape: [inputs + units] },
    // τ and μ, each for the inputs and for the state.
    { name: 'routed/sharpness', role: 'gate', shape: [2] },
    { name: 'routed/centre', role: 'bias', shape: [2] },
    ...(embedding ? [embedding] : []),
    ...traceLayers(layers, [units]).tensors,
  ];
  return { ...sequence, layout: buildLayout(tensors) };
}

/** The extractor is the first two layers: a convolution and its pool, or the flattening and a dense layer. */
export function partsOf({ layers, inputShape, classCount }: ModelPlan): Record<ModelPart, ModelPlan> {
  const front: Layer[] = [...layers.slice(0, 2), { kind: 'flatten' }];
  const { shape } = traceLayers(layers.slice(0, 2), inputShape);
  const classifier: Layer = { kind: 'dense', name: 'classifier', units: classCount, relu: false };
  return {
    extractor: planStack(front, inputShape, elementCount(shape)),
    client: planStack([...front, classifier], inputShape, classCount),
    server: planStack(layers.slice(2), shape, classCount),
  };
}
