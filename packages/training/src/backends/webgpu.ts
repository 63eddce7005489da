import { within } from '@tabflock/core';
import * as tf from '@tensorflow/tfjs-core';
import { toWgsl } from '../formula/to-wgsl.ts';
import { findAdapter, REQUEST_SECONDS } from './gpu-adapter.ts';
import { emptyPool, readTensors } from './gpu-memory.ts';
import { GpuWatch } from './gpu-watch.ts';
import { install, type Runtime } from './runtime.ts';

const WORKGROUP_SIZE = 64;
/** A device that is silent for this long has failed. A sound software adapter can take minutes. */
const ANSWER_SECONDS = 30;
const SOFTWARE_ANSWER_SECONDS = 600;

/** Limits whose defaults are too low for large models or long formulas. */
const RAISED_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxStorageBuffersPerShaderStage',
  'maxComputeWorkgroupStorageSize',
  'maxComputeWorkgroupSizeX',
  'maxComputeInvocationsPerWorkgroup',
] as const;

export async function startWebGpu(): Promise<Runtime> {
  const search = await findAdapter();
  if ('missing' in search) throw new Error(search.missing);
  const { adapter, software } = search;
  const { WebGPUBackend } = await import('@tensorflow/tfjs-backend-webgpu');
  const requiredLimits = Object.fromEntries(RAISED_LIMITS.map((limit) => [limit, adapter.limits[limit]]));
  const device = await within(
    REQUEST_SECONDS,
    'the GPU did not start',
    adapter.requestDevice({ requiredLimits }),
  );
  const watch = new GpuWatch(device, software ? SOFTWARE_ANSWER_SECONDS : ANSWER_SECONDS);
  const backend = new WebGPUBackend(device, adapter.info);
  install('webgpu', backend);
  let submitted: Promise<unknown> = Promise.resolve();

  return {
    backend: 'webgpu',
    read: (tensors) => watch.confirm(readTensors(backend, tensors)),
    check: () => watch.check(),
    trim: () => emptyPool(backend),

    tensorFrom(shape, fill) {
      const values = new Float32Array(tf.util.sizeFromShape(shape));
      fill(values);
      return tf.tensor(values, shape);
    },
    runFormula(formula, vectors, { scalars, keys }, size) {
      const { variableNames, uniforms, code } = toWgsl(formula);
      const program: Parameters<typeof backend.runWebGPUProgram>[0] = {
        shaderKey: `formula ${formula.signature}`,
        outputShape: [size],
        size: true,
        workgroupSize: [WORKGROUP_SIZE, 1, 1],
        dispatchLayout: { x: [0] },
        dispatch: [Math.ceil(size / WORKGROUP_SIZE), 1, 1],
        variableNames,
        uniforms,
        getUserCode: () => code,
      };
      const values = [
        ...scalars.map((scalar) => ({ type: 'float32', data: [scalar] })),
        ...keys.map((key) => ({ type: 'uint32', data: [key] })),
      ];
      return tf
        .engine()
        .makeTensorFromTensorInfo(backend.runWebGPUProgram(program, vectors, 'float32', values));
    },

    // Waiting for the work before last keeps the GPU busy, yet bounds its queue. Nothing is read back.
    async keepPace() {
      const earlier = submitted;
      submitted = device.queue.onSubmittedWorkDone().catch(() => undefined);
      await watch.wait(earlier);
    },
  };
}
