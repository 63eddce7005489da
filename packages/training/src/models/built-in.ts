import {
  BUILT_IN_MODELS,
  buildLayout,
  elementCount,
  InputError,
  type Layout,
  type ModelSpec,
  type TensorRole,
  type TensorSpec,
} from '@tabflock/core';

export type Layer =
  | { kind: 'dense'; name: string; units: number; relu: boolean }
  | { kind: 'conv'; name: string; filters: number }
  /** Batch norm, ReLU and a 2×2 max pool. */
  | { kind: 'norm'; name: string }
  /** ReLU and a 2×2 max pool. */
  | { kind: 'pool' }
  | { kind: 'flatten' };

/** A stack of layers that ends in logits. */
export interface ModelPlan {
  inputShape: number[];
  classCount: number;
  layers: Layer[];
  layout: Layout;
}

const CONV_SIZE = 3;
const CONV_FILTERS = [16, 32];
const POOL_SIZE = 2;

function denseLayers(hidden: number[], classCount: number): Layer[] {
  const dense = (units: number, i: number): Layer => ({
    kind: 'dense',
    name: `dense${i + 1}`,
    units,
    relu: i < hidden.length,
  });
  return [{ kind: 'flatten' }, ...[...hidden, classCount].map(dense)];
}

function convLayers({ name, shape }: ModelSpec, normalised: boolean): Layer[] {
  const smallest = POOL_SIZE ** CONV_FILTERS.length;
  if (shape.length !== 3) {
    throw new InputError(
      `The model ${name} needs images (height × width × channels), but the examples have shape [${shape.join(', ')}]. Try mlp.`,
    );
  }
  if (Math.min(shape[0], shape[1]) < smallest) {
    throw new InputError(
      `The model ${name} needs images of at least ${smallest}×${smallest} pixels, but these are ${shape[0]}×${shape[1]}. Try mlp.`,
    );
  }
  return CONV_FILTERS.flatMap((filters, i): Layer[] => [
    { kind: 'conv', name: `conv${i + 1}`, filters },
    normalised ? { kind: 'norm', name: `norm${i + 1}` } : { kind: 'pool' },
  ]);
}

function layersOf(spec: ModelSpec): Layer[] {
  switch (spec.name) {
    case 'mlp':
      return denseLayers([200, 200], spec.classes.length);
    case 'cnn':
    case 'cnn-bn':
      return [...convLayers(spec, spec.name === 'cnn-bn'), ...denseLayers([64], spec.classes.length)];
    default:
      throw new InputError(`There is no model "${spec.name}". Choose one of ${BUILT_IN_MODELS.join(', ')}.`);
  }
}

function pooled([height, width, channels]: number[]): number[] {
  return [Math.floor(height / POOL_SIZE), Math.floor(width / POOL_SIZE), channels];
}

function tensorsOf(layers: Layer[], inputShape: number[]): TensorSpec[] {
  const tensors: TensorSpec[] = [];
  const add = (layer: string, role: TensorRole, shape: number[]) =>
    tensors.push({ name: `${layer}/${role}`, role, shape });
  let shape = inputShape;
  for (const layer of layers) {
    switch (layer.kind) {
      case 'dense':
        add(layer.name, 'kernel', [shape[0], layer.units]);
        add(layer.name, 'bias', [layer.units]);
        shape = [layer.units];
        break;
      case 'conv':
        add(layer.name, 'kernel', [CONV_SIZE, CONV_SIZE, shape[2], layer.filters]);
        add(layer.name, 'bias', [layer.filters]);
        shape = [shape[0], shape[1], layer.filters];
        break;
      case 'norm':
        for (const role of ['scale', 'bias', 'mean', 'variance'] as const) add(layer.name, role, [shape[2]]);
        shape = pooled(shape);
        break;
      case 'pool':
        shape = pooled(shape);
        break;
      case 'flatten':
        shape = [elementCount(shape)];
    }
  }
  return tensors;
}

export function planStack(layers: Layer[], inputShape: number[], classCount: number): ModelPlan {
  return { inputShape, classCount, layers, layout: buildLayout(tensorsOf(layers, inputShape)) };
}

export function planModel(spec: ModelSpec): ModelPlan {
  const { shape, classes } = spec;
  if (!shape.every((extent) => Number.isInteger(extent) && extent > 0)) {
    throw new InputError(`Examples of shape [${shape.join(', ')}] hold no values to learn from.`);
  }
  if (classes.length === 0) throw new InputError('The data has no classes to tell apart.');
  return planStack(layersOf(spec), shape, classes.length);
}

export async function describeModel(spec: ModelSpec): Promise<Layout> {
  return planModel(spec).layout;
}
