import { streamKey, unitAt } from '../math/random.ts';

/** `bias` covers batch norm's shift; `mean` and `variance` are its running statistics. */
export type TensorRole = 'kernel' | 'bias' | 'scale' | 'gate' | 'mean' | 'variance';

export interface TensorSpec {
  name: string;
  shape: number[];
  role: TensorRole;
  /** How often each weight of a kernel is used for one example, such as once for each pixel. 1 if absent. */
  uses?: number;
  /** For gates on a table's inputs: the column behind each gate, and how many features it has. */
  columns?: GatedColumn[];
}

export interface GatedColumn {
  name: string;
  features: number;
}

/** The name of the gates on a model's inputs, which scale the rows of its first kernel. */
export const INPUT_GATES = 'inputs/gate';

export interface TensorSlot extends TensorSpec {
  offset: number;
  size: number;
}

/** Where each tensor lies in a flat weight vector: the trainable ones first, then running statistics. */
export interface Layout {
  tensors: TensorSlot[];
  /** Length of the trainable prefix. */
  trainable: number;
  size: number;
}

export function isStatistic({ role }: TensorSpec): boolean {
  return role === 'mean' || role === 'variance';
}

export function elementCount(shape: readonly number[]): number {
  return shape.reduce((product, extent) => product * extent, 1);
}

export function buildLayout(specs: readonly TensorSpec[]): Layout {
  const layout: Layout = { tensors: [], trainable: 0, size: 0 };
  for (const spec of [...specs.filter((spec) => !isStatistic(spec)), ...specs.filter(isStatistic)]) {
    const size = elementCount(spec.shape);
    layout.tensors.push({ ...spec, offset: layout.size, size });
    layout.size += size;
    if (!isStatistic(spec)) layout.trainable = layout.size;
  }
  return layout;
}

export function kernelsOf({ tensors }: Layout): TensorSlot[] {
  return tensors.filter(({ role }) => role === 'kernel');
}

/** A kernel is a matrix with a row for each input, or each tap of a filter, and a column for each output. */
export function matrixOf({ shape, size }: TensorSlot): { inputs: number; outputs: number } {
  const outputs = shape[shape.length - 1];
  return { inputs: size / outputs, outputs };
}

/** Another tensor of a kernel's layer. */
export function siblingOf({ tensors }: Layout, kernel: TensorSlot, role: TensorRole): TensorSlot | undefined {
  const layer = kernel.name.slice(0, kernel.name.lastIndexOf('/'));
  return tensors.find(({ name }) => name === `${layer}/${role}`);
}

/** For each input feature, the index of its gate. A column's features share one. */
export function gateOfEachInput({ columns, shape }: Pick<TensorSpec, 'columns' | 'shape'>): number[] {
  if (!columns) return [...Array(shape[1]).keys()];
  return columns.flatMap(({ features }, gate) => Array<number>(features).fill(gate));
}

/** Glorot-uniform kernels, as in Keras, but from our generator: the same bits on every device. */
export function initialWeights(layout: Layout, seed: number): Float32Array {
  const weights = new Float32Array(layout.size);
  const key = streamKey(seed, 'initial weights');
  for (const { role, shape, offset, size } of layout.tensors) {
    if (role === 'scale' || role === 'gate' || role === 'variance') weights.fill(1, offset, offset + size);
    if (role !== 'kernel') continue;
    const [inputs, outputs = inputs] = shape.slice(-2);
    const limit = Math.sqrt(6 / ((inputs + outputs) * elementCount(shape.slice(0, -2))));
    for (let i = offset; i < offset + size; i++) weights[i] = (2 * unitAt(key, i) - 1) * limit;
  }
  return weights;
}
