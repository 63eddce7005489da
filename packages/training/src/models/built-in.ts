import {
  BUILT_IN_MODELS,
  buildLayout,
  elementCount,
  type GatedColumn,
  INPUT_GATES,
  InputError,
  type Layout,
  type ModelSpec,
  type TensorRole,
  type TensorSpec,
} from '@tabflock/core';

export type Layer =
  | { kind: 'dense'; name: string; units: number; relu: boolean; bias?: false; gates?: number }
  /** 3×3 unless it has a size, and padded to keep the image's. */
  | { kind: 'conv'; name: string; filters: number; size?: number; bias?: false; gates?: number }
  /** Batch norm, ReLU and a 2×2 max pool. */
  | { kind: 'norm'; name: string }
  /** ReLU and a 2×2 max pool. */
  | { kind: 'pool' }
  /** Gates on flat inputs: for each of a table's columns, or else for each value. */
  | { kind: 'select'; gates: number; columns?: GatedColumn[] }
  | { kind: 'flatten' };

export type KernelLayer = Extract<Layer, { kind: 'dense' | 'conv' }>;

export const isKernelLayer = (layer: Layer): layer is KernelLayer =>
  layer.kind === 'dense' || layer.kind === 'conv';
export const widthOf = (layer: KernelLayer): number => (layer.kind === 'dense' ? layer.units : layer.filters);

/** A stack of layers that ends in logits. */
export interface ModelPlan {
  inputShape: number[];
  classCount: number;
  layers: Layer[];
  layout: Layout;
  /** The outputs of all its layers, for one example. */
  activations: number;
}

export const CONV_SIZE = 3;
/** Batch norm's momentum: the share of a running statistic that a step keeps. */
export const MOMENTUM = 0.9;
const POOL_SIZE = 2;

interface ConvNet {
  filters: number[];
  size?: number;
  normalised?: boolean;
  hidden: number[];
  bias?: false;
}

const DENSE_NETS: Record<string, number[]> = {
  mlp: [200, 200],
  'wide-mlp': [1024, 1024],
  'table-mlp': [64, 32],
};

const CONV_NETS: Record<string, ConvNet> = {
  cnn: { filters: [16, 32], hidden: [64] },
  'wide-cnn': { filters: [32, 64], size: 5, hidden: [128] },
  'cnn-bn': { filters: [16, 32], normalised: true, hidden: [64] },
  'colour-cnn': { filters: [16, 32, 64], normalised: true, hidden: [64] },
  'cnn-qsfl': { filters: [16, 32], size: 5, hidden: [] },
  'cnn-fedmrn': { filters: [32, 64, 128, 256], normalised: true, hidden: [], bias: false },
};

function denseLayers(hidden: number[], classCount: number, bias?: false): Layer[] {
  const dense = (units: number, i: number): Layer => ({
    kind: 'dense',
    name: `dense${i + 1}`,
    units,
    relu: i < hidden.length,
    bias,
  });
  return [{ kind: 'flatten' }, ...[...hidden, classCount].map(dense)];
}

function convLayers({ name, shape }: ModelSpec, net: ConvNet): Layer[] {
  const smallest = POOL_SIZE ** net.filters.length;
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
  return net.filters.flatMap((filters, i): Layer[] => [
    { kind: 'conv', name: `conv${i + 1}`, filters, size: net.size, bias: net.bias },
    net.normalised ? { kind: 'norm', name: `norm${i + 1}` } : { kind: 'pool' },
  ]);
}

function layersOf(spec: ModelSpec): Layer[] {
  if (spec.schema?.kind === 'text')
    throw new InputError(`The model ${spec.name} cannot read text. Try char-lstm.`);
  if (Object.hasOwn(DENSE_NETS, spec.name))
    return denseLayers(DENSE_NETS[spec.name], spec.classes.length || 1);
  if (!Object.hasOwn(CONV_NETS, spec.name)) {
    throw new InputError(`There is no model "${spec.name}". Choose one of ${BUILT_IN_MODELS.join(', ')}.`);
  }
  const net = CONV_NETS[spec.name];
  return [...convLayers(spec, net), ...denseLayers(net.hidden, spec.classes.length, net.bias)];
}

function pooled([height, width, channels]: number[]): number[] {
  return [Math.floor(height / POOL_SIZE), Math.floor(width / POOL_SIZE), channels];
}

/** The layers' tensors, the shape of what they give, and the number of values that they compute on the way. */
export function traceLayers(
  layers: Layer[],
  inputShape: number[],
): { tensors: TensorSpec[]; shape: number[]; activations: number } {
  const tensors: TensorSpec[] = [];
  const add = (layer: string, role: TensorRole, shape: number[], uses?: number) =>
    tensors.push({ name: `${layer}/${role}`, role, shape, ...(uses && { uses }) });
  let shape = inputShape;
  let activations = elementCount(shape);
  for (const layer of layers) {
    switch (layer.kind) {
      case 'dense':
        add(layer.name, 'kernel', [shape[0], layer.units]);
        if (layer.bias !== false) add(layer.name, 'bias', [layer.units]);
        shape = [layer.units];
        break;
      case 'conv': {
        const { size = CONV_SIZE, filters } = layer;
        add(layer.name, 'kernel', [size, size, shape[2], filters], shape[0] * shape[1]);
        if (layer.bias !== false) add(layer.name, 'bias', [filters]);
        shape = [shape[0], shape[1], filters];
        break;
      }
      case 'norm':
        for (const role of ['scale', 'bias', 'mean', 'variance'] as const) add(layer.name, role, [shape[2]]);
        activations += elementCount(shape);
        shape = pooled(shape);
        break;
      case 'pool':
        shape = pooled(shape);
        break;
      case 'select': {
        const { gates, columns } = layer;
        tensors.push({
          name: INPUT_GATES,
          role: 'gate',
          shape: [gates, columns?.length ?? shape[0]],
          ...(columns && { columns }),
        });
        break;
      }
      case 'flatten':
        shape = [elementCount(shape)];
    }
    if (isKernelLayer(layer) && layer.gates) add(layer.name, 'gate', [layer.gates, widthOf(layer)]);
    if (layer.kind !== 'flatten') activations += elementCount(shape);
  }
  return { tensors, shape, activations };
}

export function planStack(layers: Layer[], inputShape: number[], classCount: number): ModelPlan {
  const { tensors, activations } = traceLayers(layers, inputShape);
  return { inputShape, classCount, layers, layout: buildLayout(tensors), activations };
}

export function planModel(spec: ModelSpec): ModelPlan {
  const { shape, classes } = spec;
  if (!shape.every((extent) => Number.isInteger(extent) && extent > 0)) {
    throw new InputError(`Examples of shape [${shape.join(', ')}] hold no values to learn from.`);
  }
  return planStack(layersOf(spec), shape, classes.length);
}
