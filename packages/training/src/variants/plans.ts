// The layers and tensors of each variant. Exports need these too, so there is no TensorFlow.js here.

import {
  buildLayout,
  type Cell,
  elementCount,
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

/** The cell takes the place of the first layer, and reads an image row by row. `layers` are those after it. */
export function routedPlan(
  spec: ModelSpec,
  variant: VariantOf<'routed'>,
): ModelPlan & { steps: number; inputs: number } {
  const plan = basePlan(spec, variant);
  if (spec.shape.length !== 3 || plan.layers[0].kind !== 'flatten')
    throw new InputError(
      "The routed network reads images row by row, in place of a dense model's first layer. Try mlp on images.",
    );
  const { units, routerWidth, cell } = variant;
  const [steps, inputs] = [spec.shape[0], spec.shape[1] * spec.shape[2]];
  const kernel = (name: string, ...shape: number[]): TensorSpec => ({
    name,
    role: 'kernel',
    shape,
    uses: steps,
  });
  const layers = plan.layers.slice(2);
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
    ...traceLayers(layers, [units]).tensors,
  ];
  return { ...plan, layers, steps, inputs, layout: buildLayout(tensors) };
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
