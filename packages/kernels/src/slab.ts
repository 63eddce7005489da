// Matrix arithmetic for codecs, on SIMD and without TensorFlow.js. It gives the same bits in every engine.

import { SLAB } from '../generated/slab.ts';

interface Memory {
  buffer: ArrayBuffer;
  grow(pages: number): void;
}

type Routines = Record<'rowProducts' | 'addProducts', (...args: number[]) => void>;

/** In browsers and in Node, but not in the language's own types. */
declare const WebAssembly: {
  Memory: new (size: { initial: number }) => Memory;
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Routines };
};

/** Row-major, within a flat vector. */
export interface MatrixPlace {
  offset: number;
  rows: number;
  columns: number;
}

const FLOAT = 4;
const FLOATS_PER_PAGE = 16_384;
const OVERREAD = 16;

let loaded: { memory: Memory; routines: Routines } | undefined;

function instantiate(): NonNullable<typeof loaded> {
  const memory = new WebAssembly.Memory({ initial: 1 });
  const module = new WebAssembly.Module(Uint8Array.from(SLAB));
  return { memory, routines: new WebAssembly.Instance(module, { env: { memory } }).exports };
}

/** A copy of a flat vector. A thread has one buffer for it, so the next `Slab` overwrites this one. */
export class Slab {
  private length: number;
  private readonly memory: Memory;
  private readonly routines: Routines;
  private top = 0;

  constructor(values: Float32Array) {
    loaded ??= instantiate();
    ({ memory: this.memory, routines: this.routines } = loaded);
    this.length = values.length;
    this.push(values);
  }

  /** Copies a matrix in, after what is there. */
  append(values: Float32Array, columns: number): MatrixPlace {
    const offset = this.length;
    this.top = offset;
    this.push(values);
    this.length = this.top;
    return { offset, rows: values.length / columns, columns };
  }

  copyTo(values: Float32Array): void {
    values.set(this.view(0, values.length));
  }

  row({ offset, columns }: MatrixPlace, index: number): Float32Array {
    return this.view((offset + index * columns) * FLOAT, columns).slice();
  }

  /** M · v, or without v the squared length of each row. */
  times({ offset, rows, columns }: MatrixPlace, vector?: ArrayLike<number>): Float32Array {
    this.top = this.length;
    const [other, advance] = vector ? [this.push(vector), 0] : [offset * FLOAT, columns * FLOAT];
    const out = this.push(new Float32Array(rows));
    this.routines.rowProducts(out, offset * FLOAT, rows, columns, other, advance);
    return this.view(out, rows).slice();
  }

  /** Mᵀ · u */
  transposeTimes({ offset, rows, columns }: MatrixPlace, vector: ArrayLike<number>): Float32Array {
    this.top = this.length;
    const out = this.push(new Float32Array(columns));
    this.routines.addProducts(out, this.push(vector), offset * FLOAT, 1, rows, columns);
    return this.view(out, columns).slice();
  }

  /** M += a · b, where `a` has as many rows as M, and `b` as many columns. */
  addProduct({ offset, rows, columns }: MatrixPlace, a: Float32Array, b: Float32Array): void {
    this.top = this.length;
    this.routines.addProducts(offset * FLOAT, this.push(a), this.push(b), rows, b.length / columns, columns);
  }

  /** Returns the address of the copy. */
  private push(values: ArrayLike<number>): number {
    const address = this.top * FLOAT;
    this.top += values.length;
    const missing = this.top + OVERREAD - this.memory.buffer.byteLength / FLOAT;
    if (missing > 0) this.memory.grow(Math.ceil(missing / FLOATS_PER_PAGE));
    this.view(address, values.length).set(values);
    return address;
  }

  private view(address: number, length: number): Float32Array {
    return new Float32Array(this.memory.buffer, address, length);
  }
}
