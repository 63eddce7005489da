import { Heap, installKernels } from '@tabflock/kernels';
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { platform } from '#platform';
import type { LoweredFormula } from '../formula/lower.ts';
import { toWasm } from '../formula/to-wasm.ts';
import { install, type Runtime } from './runtime.ts';

type CompiledFormula = (...args: number[]) => void;

let located = false;

async function startStockBackend(): Promise<BackendWasm> {
  const { setWasmPaths } = await import('@tensorflow/tfjs-backend-wasm');
  if (typeof WebAssembly !== 'object' || !(await tf.env().getAsync('WASM_HAS_SIMD_SUPPORT'))) {
    throw new Error(
      'it is turned off in this browser, or the processor is too old; try another browser or device',
    );
  }
  tf.env().set('WASM_HAS_MULTITHREAD_SUPPORT', false);
  // Setting the paths again after a failed download throws. All three must be given; only the SIMD one is read.
  if (!located) {
    const builds = ['', '-simd', '-threaded-simd'].map((suffix) => `tfjs-backend-wasm${suffix}.wasm`);
    setWasmPaths(Object.fromEntries(builds.map((build) => [build, platform.wasmLocation()])));
    located = true;
  }
  try {
    return (await platform.containEmscripten(async () => tf.findBackendFactory('wasm')())) as BackendWasm;
  } catch (cause) {
    throw new Error(`${platform.wasmLocation()} could not be loaded`, { cause });
  }
}

export async function startWasm(): Promise<Runtime> {
  const backend = await startStockBackend();
  const heap = new Heap(backend);
  await installKernels(heap, { relaxedSimd: platform.relaxedSimd });
  install('wasm', backend);
  const compiled = new Map<string, CompiledFormula>();

  function compile(formula: LoweredFormula): CompiledFormula {
    const module = new WebAssembly.Module(toWasm(formula));
    const run = new WebAssembly.Instance(module, { env: { memory: heap.memory } }).exports
      .run as CompiledFormula;
    compiled.set(formula.signature, run);
    return run;
  }

  return {
    backend: 'wasm',
    tensorFrom(shape, fill) {
      const output = heap.output(shape);
      fill(heap.floats(heap.address(output), tf.util.sizeFromShape(shape)));
      return tf.engine().makeTensorFromTensorInfo(output);
    },
    runFormula(formula, vectors, { scalars, keys }, size) {
      const run = compiled.get(formula.signature) ?? compile(formula);
      const output = heap.output([size]);
      const addresses = vectors.map((vector) => heap.address(vector));
      run(heap.address(output), size * Float32Array.BYTES_PER_ELEMENT, ...addresses, ...scalars, ...keys);
      return tf.engine().makeTensorFromTensorInfo(output);
    },
  };
}
