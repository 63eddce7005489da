import type { TensorInfo } from '@tensorflow/tfjs-core';
import { FLOAT, type Heap } from './heap.ts';
import type { Native } from './native.ts';

/** When products skip the zeros of an operand. The results are the same either way. */
export type ZeroSkipping = 'auto' | 'always' | 'never';

/** One level of a grid of addresses: how many points, and how many floats apart. */
export type Level = readonly [count: number, stride: number];

/** A table of byte offsets. */
export interface Table {
  address: number;
  length: number;
}

const SINGLE: Level = [1, 0];

/** A kernel's scratch memory. Everything allocated from it is freed when the kernel returns. */
export class Workspace {
  zeroSkipping: ZeroSkipping = 'auto';
  private readonly borrowed: number[] = [];

  constructor(
    readonly heap: Heap,
    readonly native: Native,
  ) {}

  at(tensor: TensorInfo): number {
    return this.heap.address(tensor);
  }

  borrow(count: number): number {
    const address = this.heap.allocate(count);
    this.borrowed.push(address);
    return address;
  }

  filled(count: number, value: number): number {
    const address = this.borrow(count);
    this.heap.floats(address, count).fill(value);
    return address;
  }

  /** The last level given changes fastest. */
  grid(outer: Level, middle?: Level, inner?: Level): Table {
    if (!middle) return this.grid(SINGLE, SINGLE, outer);
    if (!inner) return this.grid(SINGLE, outer, middle);
    const length = outer[0] * middle[0] * inner[0];
    const address = this.borrow(length);
    this.native.fillGrid(
      address,
      outer[0],
      outer[1] * FLOAT,
      middle[0],
      middle[1] * FLOAT,
      inner[0],
      inner[1] * FLOAT,
    );
    return { address, length };
  }

  /** An int32 tensor of byte offsets. */
  table(tensor: TensorInfo): Table {
    return { address: this.at(tensor), length: tensor.shape[0] };
  }

  transposed(from: number, rows: number, columns: number): number {
    const to = this.borrow(rows * columns);
    this.native.transpose(to, from, rows, columns);
    return to;
  }

  release(): void {
    for (const address of this.borrowed.splice(0)) this.heap.free(address);
  }
}

export function partOf({ address }: Table, start: number, length: number): Table {
  return { address: address + start * FLOAT, length };
}

/** Returns nothing for a case that it leaves to the stock kernel. */
export type Kernel = (
  space: Workspace,
  inputs: Record<string, TensorInfo>,
  attrs: unknown,
) => TensorInfo | TensorInfo[] | undefined;
