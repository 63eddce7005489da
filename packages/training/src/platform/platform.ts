/** What differs between Node and a browser. `#platform` resolves to the one in use. */
export interface Platform {
  /** Path or URL of the SIMD build of TensorFlow.js's WebAssembly backend. */
  wasmLocation(): string;
  /** Whether to trade results that are the same on every machine for speed. */
  relaxedSimd: boolean;
  /** Calls back after the event loop has turned, without a timer. */
  nextTask(callback: () => void): void;
  /** Runs something that starts an Emscripten module, and undoes its changes to the process. */
  containEmscripten<Result>(start: () => Promise<Result>): Promise<Result>;
}
