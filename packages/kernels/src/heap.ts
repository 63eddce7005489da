import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import { type TensorInfo, util } from '@tensorflow/tfjs-core';

export const FLOAT = 4;
/** Kernels work eight lanes at a time, so they may touch this much past the last element. */
const SLACK_BYTES = 32;

/** What we use of the Emscripten module. Its own declarations need types that it does not ship. */
interface Emscripten {
  asm: WebAssembly.Exports;
  HEAPF32: Float32Array;
  _malloc(bytes: number): number;
  _free(address: number): void;
}

/** The memory of TensorFlow.js's WebAssembly backend, for other modules to work in. */
export class Heap {
  readonly memory: WebAssembly.Memory;
  private readonly emscripten: Emscripten;

  constructor(private readonly backend: BackendWasm) {
    this.emscripten = backend.wasm as unknown as Emscripten;
    // The export's name is minified.
    const memory = Object.values(this.emscripten.asm).find((value) => value instanceof WebAssembly.Memory);
    if (!memory) throw new Error('This version of TensorFlow.js does not expose its WebAssembly memory.');
    this.memory = memory;
  }

  address({ dataId }: TensorInfo): number {
    return this.backend.getMemoryOffset(dataId);
  }

  /** Valid until the next allocation, which may move the memory. */
  floats(address: number, count: number): Float32Array {
    return this.emscripten.HEAPF32.subarray(address / FLOAT, address / FLOAT + count);
  }

  /** An uninitialised float32 tensor. */
  output(shape: number[]): TensorInfo {
    return this.backend.makeOutput(shape, 'float32', this.allocate(util.sizeFromShape(shape)));
  }

  /** Another tensor with the same values. */
  share({ dataId, shape, dtype }: TensorInfo): TensorInfo {
    this.backend.incRef(dataId);
    return { dataId, shape, dtype };
  }

  zeros(shape: number[]): TensorInfo {
    const output = this.output(shape);
    this.floats(this.address(output), util.sizeFromShape(shape)).fill(0);
    return output;
  }

  /** Room for `count` four-byte values. */
  allocate(count: number): number {
    const bytes = count * FLOAT + SLACK_BYTES;
    const address = bytes < 2 ** 32 ? this.emscripten._malloc(bytes) >>> 0 : 0;
    if (address === 0) throw new RangeError(`WebAssembly has no memory left for ${bytes} more bytes.`);
    return address;
  }

  free(address: number): void {
    this.emscripten._free(address);
  }
}
