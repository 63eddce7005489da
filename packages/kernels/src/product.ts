import { FLOAT } from './heap.ts';
import type { Table, Workspace } from './workspace.ts';

/** A matrix whose element (i, p) lies at `base + rows[i] + columns[p]`. */
export interface Indirect {
  base: number;
  rows: Table;
  columns: Table;
}

/** A matrix whose row p is made of runs of `runLength` values, at `base + rows[p] + runs[r]`. */
export interface Runs {
  base: number;
  rows: Table;
  runs: Table;
  runLength: number;
}

/** What is done to each sum before it is stored. */
export interface Finish {
  bias: number;
  floor: number;
}

// Costs per element of the left operand, in units of the time that a dense product spends on one output column.
const LISTING_COST = 14;
const SPARSE_COLUMN_COST = 1.3;

export function plainFinish(space: Workspace, width: number): Finish {
  return { bias: space.filled(width, 0), floor: -Infinity };
}

/** Whether skipping the zeros among `count` values pays, when each of them meets `width` columns. */
export function skippingPays(space: Workspace, values: number, count: number, width: number): boolean {
  if (space.zeroSkipping !== 'auto') return space.zeroSkipping === 'always';
  if (width <= LISTING_COST) return false;
  const density = 1 - space.native.shareOfZeros(values, count);
  return LISTING_COST + density * width * SPARSE_COLUMN_COST < width;
}

/** `b` is a plain matrix of `width` columns. */
export type Product = (c: number, a: Indirect, b: number) => void;

export function denseProduct({ native }: Workspace, width: number, { bias, floor }: Finish): Product {
  return (c, { base, rows, columns }, b) =>
    native.denseProduct(
      c,
      base,
      rows.address,
      rows.length,
      columns.address,
      columns.length,
      b,
      width,
      bias,
      floor,
    );
}

export function sparseProduct(
  space: Workspace,
  { bias, floor }: Finish,
): (c: number, a: Indirect, b: Runs) => void {
  const lists = space.borrow(space.native.LISTS_BYTES.value / FLOAT);
  return (c, { base, rows, columns }, b) =>
    space.native.sparseProduct(
      c,
      base,
      rows.address,
      rows.length,
      columns.address,
      columns.length,
      b.base,
      b.rows.address,
      b.runs.address,
      b.runs.length,
      b.runLength,
      bias,
      floor,
      lists,
    );
}

/** The faster product for a left operand that is drawn from `count` values at `values`. */
export function productFor(
  space: Workspace,
  { values, count }: { values: number; count: number },
  { depth, width }: { depth: number; width: number },
  finish: Finish = plainFinish(space, width),
): Product {
  if (!skippingPays(space, values, count, width)) return denseProduct(space, width, finish);
  const multiply = sparseProduct(space, finish);
  const layout = { rows: space.grid([depth, width]), runs: space.grid([1, 0]), runLength: width };
  return (c, a, base) => multiply(c, a, { base, ...layout });
}
