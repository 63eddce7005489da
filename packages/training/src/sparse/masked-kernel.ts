import { matrixOf, type TensorSlot } from '@tabflock/core';
import { BLOCKS, LISTS, SPREAD, TAKE } from '@tabflock/kernels';
import * as tf from '@tensorflow/tfjs-core';
import { differentiable, fusedOr, hasKernel, runKernel } from '../ops/kernel.ts';
import { PLAIN, type Product } from '../ops/product.ts';
import { fastestKernel, Pattern, type SparseKernel } from './pattern.ts';

const FLOAT = 4;

/** A kernel of which only the active values are held. It holds tables on the active backend. */
export class MaskedKernel {
  readonly product: Product;
  readonly choice: SparseKernel;
  private readonly tables: tf.Tensor[] = [];
  private readonly positions: tf.Tensor;
  /** Where there is no kernel to spread values: for each weight its place among them, or the place after the last. */
  private readonly places?: tf.Tensor;

  /** `examples` is the usual size of a batch. */
  constructor(
    private readonly slot: TensorSlot,
    positions: Int32Array,
    examples: number,
    forced?: SparseKernel,
  ) {
    const pattern = new Pattern(positions, matrixOf(slot));
    const layer = { examples, pixels: slot.uses ?? 1, channels: slot.shape[slot.shape.length - 2] };
    this.positions = this.table(positions);
    this.choice = hasKernel(SPREAD) ? (forced ?? fastestKernel(pattern, layer)) : 'dense';
    if (!hasKernel(SPREAD) || positions.length === 0) {
      const places = new Int32Array(slot.size).fill(positions.length);
      for (let i = 0; i < positions.length; i++) places[positions[i]] = i;
      this.places = this.table(places);
    }
    this.product = this[this.choice](pattern);
  }

  spread(values: tf.Tensor): tf.Tensor {
    const { shape } = this.slot;
    if (!this.places) return runKernel(SPREAD, { x: values, positions: this.positions }, { shape });
    return tf.reshape(tf.gather(tf.concat([values, tf.zeros([1])]), this.places), shape);
  }

  take(x: tf.Tensor): tf.Tensor {
    const { positions } = this;
    if (positions.size === 0) return tf.zeros([0]);
    return fusedOr(TAKE, { x, positions }, () => tf.gather(tf.reshape(x, [-1]), positions));
  }

  /** The whole kernel on the tape, for a network that cannot take a `Product`. */
  whole(values: tf.Tensor): tf.Tensor {
    return differentiable([values], () => ({
      value: this.spread(values),
      keep: [],
      backward: (dy) => [this.take(dy)],
    }));
  }

  dispose(): void {
    tf.dispose(this.tables);
  }

  private table(values: Int32Array | number[]): tf.Tensor {
    const table = tf.keep(tf.tensor1d(values, 'int32'));
    this.tables.push(table);
    return table;
  }

  private dense(): Product {
    return {
      ...PLAIN,
      prepare: (values) => [this.spread(values)],
      weightGradient: (x, dz, forms) => this.take(PLAIN.weightGradient(x, dz, forms)),
    };
  }

  private lists({ byInput, byOutput }: Pattern): Product {
    const kernelShape = this.slot.shape;
    const [across, down] = [byInput, byOutput].map(({ starts, indices }) => ({
      starts: this.table(starts),
      indices: this.table(indices),
    }));
    const positions = this.table(byOutput.order);
    return {
      prepare: (values) => [values],
      forward: (x, [natural], bias, relu) => {
        const values = runKernel(TAKE, { x: natural, positions });
        return runKernel(
          LISTS.forward,
          { x, ...down, values, bias },
          { inputShape: x.shape, kernelShape, relu },
        );
      },
      inputGradient: (dy, [values], inputShape) =>
        runKernel(LISTS.input, { dy, ...across, values }, { inputShape, kernelShape }),
      weightGradient: (x, dy) =>
        runKernel(LISTS.weights, { x, dy, ...across }, { inputShape: x.shape, kernelShape }),
    };
  }

  private blocks(pattern: Pattern): Product {
    const { starts, order } = pattern.byOutput;
    const [ids, columns, groups]: [number[], number[], number[][]] = [[], [], []];
    const inBlocks = new Int32Array(order.length);
    let next = 0;
    for (const outputs of pattern.groups()) {
      const inputs = pattern.inputsOf(outputs[0]);
      for (let i = 0; i < inputs.length; i++) {
        ids.push(inputs[i]);
        for (const output of outputs) inBlocks[next++] = order[starts[output] + i];
      }
      for (const output of outputs) columns.push(output * FLOAT);
      groups.push([inputs.length, outputs.length]);
    }
    const tables = {
      rowIds: this.table(ids),
      rows: this.table(ids.map((id) => id * FLOAT)),
      columns: this.table(columns),
    };
    const positions = this.table(inBlocks);
    const shape = (inputShape: number[]) => ({ inputShape, kernelShape: this.slot.shape, groups });
    return {
      prepare: (x) => [runKernel(TAKE, { x, positions })],
      forward: (x, [values], bias, relu) =>
        runKernel(BLOCKS.forward, { x, ...tables, values, bias }, { ...shape(x.shape), relu }),
      inputGradient: (dy, [values], inputShape) =>
        runKernel(BLOCKS.input, { dy, ...tables, values }, shape(inputShape)),
      weightGradient: (x, dy) => {
        const dValues = runKernel(BLOCKS.weights, { x, dy, ...tables }, shape(x.shape));
        return runKernel(SPREAD, { x: dValues, positions }, { shape: positions.shape });
      },
    };
  }
}
