// After Jiang, Hu and Song's shuffled blocks: outputs that read the same inputs make a small dense matrix,
// which goes through the dense product. Its tables address the inputs, so nothing of theirs is gathered.
//
// `values` holds the groups' matrices one after another. `rows` and `columns` hold their inputs and outputs as
// byte offsets, and `rowIds` the inputs as numbers.

import type { TensorInfo } from '@tensorflow/tfjs-core';
import { FLOAT } from './heap.ts';
import { finished, type LayerShape } from './lists.ts';
import { denseProduct, type Product, plainFinish } from './product.ts';
import { type Kernel, partOf, type Table, type Workspace } from './workspace.ts';

interface BlockShape extends LayerShape {
  /** The number of inputs and of outputs of each. */
  groups: [number, number][];
}

interface Group {
  inputs: Table;
  outputs: Table;
  /** The place of its first input, and the byte offset of its first value. */
  first: number;
  offset: number;
}

function layerOf(space: Workspace, { rows, columns }: Record<string, TensorInfo>, attrs: unknown) {
  const { inputShape, kernelShape, groups: sizes } = attrs as BlockShape;
  const [[examples], [inputs, outputs]] = [inputShape, kernelShape];
  const groups: Group[] = [];
  let [first, column, offset, most] = [0, 0, 0, 0];
  for (const [height, width] of sizes) {
    groups.push({
      inputs: partOf(space.table(rows), first, height),
      outputs: partOf(space.table(columns), column, width),
      first,
      offset,
    });
    [first, column, offset, most] = [
      first + height,
      column + width,
      offset + height * width * FLOAT,
      Math.max(most, width),
    ];
  }
  const finish = plainFinish(space, Math.max(most, examples));
  const product = (width: number): Product => denseProduct(space, width, finish);
  const [xRows, yRows] = [space.grid([examples, inputs]), space.grid([examples, outputs])];
  return {
    examples,
    inputs,
    outputs,
    groups,
    product,
    xRows,
    yRows,
    tile: space.borrow(examples * most),
    size: offset / FLOAT,
  };
}

function copyGrid(
  { native }: Workspace,
  packed: number,
  whole: number,
  rows: Table,
  columns: Table,
  back = 0,
): void {
  native.copyGrid(packed, whole, rows.address, rows.length, columns.address, columns.length, 0, back);
}

export const blockForward: Kernel = (space, given, attrs) => {
  const { examples, outputs, groups, product, xRows, yRows, tile } = layerOf(space, given, attrs);
  const sums = space.filled(examples * outputs, 0);
  for (const group of groups) {
    const x = { base: space.at(given.x), rows: xRows, columns: group.inputs };
    product(group.outputs.length)(tile, x, space.at(given.values) + group.offset);
    copyGrid(space, tile, sums, yRows, group.outputs, 1);
  }
  return finished(space, sums, [examples, outputs], given.bias, (attrs as BlockShape).relu);
};

export const blockWeightGradient: Kernel = (space, given, attrs) => {
  const { groups, product, xRows, yRows, tile, size } = layerOf(space, given, attrs);
  const dValues = space.heap.output([size]);
  for (const group of groups) {
    copyGrid(space, tile, space.at(given.dy), yRows, group.outputs);
    const turned = { base: space.at(given.x), rows: group.inputs, columns: xRows };
    product(group.outputs.length)(space.at(dValues) + group.offset, turned, tile);
  }
  return dValues;
};

/** With the batch last, so that groups which share an input add whole rows. */
export const blockInputGradient: Kernel = (space, given, attrs) => {
  const { examples, inputs, outputs, groups, product, yRows, tile } = layerOf(space, given, attrs);
  const [turned, part] = [space.filled(inputs * examples, 0), space.borrow(inputs * examples)];
  const [rows, columns] = [space.grid([inputs, 1]), space.grid([outputs, 1])];
  for (const group of groups) {
    const [height, width] = [group.inputs.length, group.outputs.length];
    copyGrid(space, tile, space.at(given.dy), group.outputs, yRows);
    space.native.fillGrid(rows.address, 1, 0, 1, 0, height, width * FLOAT);
    const values = {
      base: space.at(given.values) + group.offset,
      rows: partOf(rows, 0, height),
      columns: partOf(columns, 0, width),
    };
    product(examples)(part, values, tile);
    space.native.segmentSum(
      turned,
      inputs,
      part,
      space.at(given.rowIds) + group.first * FLOAT,
      height,
      examples,
    );
  }
  const dx = space.heap.output([examples, inputs]);
  space.native.transpose(space.at(dx), turned, inputs, examples);
  return dx;
};
