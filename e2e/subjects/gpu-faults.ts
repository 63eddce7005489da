// Runs in Chromium: makes the software adapter pose as a GPU, a slow one or a broken one.

import { checkDevice, chooseTrainer, createTrainer } from '@tabflock/training';
import { NetworkTrainer } from '../../packages/training/src/loop/network-trainer.ts';
import { batchesOf, sgd, specOf, syntheticData } from '../../packages/training/src/testing/synthetic.ts';

/** Wide enough for the tiled product that `mlp` and `cnn` use, and the known-answer check does not. */
const SPEC = specOf('table-mlp', [160], 3);
const never = () => new Promise(() => undefined);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function patch(owner, method, replacement) {
  const original = owner[method];
  owner[method] = function (...args) {
    return replacement.call(this, (...given) => original.apply(this, given), ...args);
  };
}

/** Only the first call that `applies` to is replaced. */
function patchOnce(owner, method, applies, replacement) {
  let done = false;
  patch(owner, method, function (original, ...args) {
    if (done || !applies(...args)) return original(...args);
    done = true;
    return replacement.call(this, original, ...args);
  });
}

// Deadlines stand still until something hangs, and then pass quickly, so the machine's speed decides nothing.
let isHanging = false;
patch(globalThis, 'setInterval', (original, tick) => original(() => isHanging && tick(), 5));

function hang(owner, method, applies = () => true) {
  patch(owner, method, (original, ...args) => {
    if (!applies()) return original(...args);
    isHanging = true;
    return never();
  });
}

/** Trainers report these times for a step, whatever they really take. */
function setStepTimes(times) {
  let now = 0;
  performance.now = () => now;
  patch(NetworkTrainer.prototype, 'train', async function (original, job) {
    const result = await original({ ...job, batches: job.batches.slice(0, 1) });
    now += times[this.backend] * job.batches.length;
    return result;
  });
}

const isOutput = ({ usage, mappedAtCreation }) => usage & GPUBufferUsage.STORAGE && !mappedAtCreation;

const FAULTS = {
  slowGpu: () => setStepTimes({ webgpu: 90, wasm: 40 }),
  slowProcessor: () => setStepTimes({ webgpu: 40, wasm: 90 }),
  wrongShader: () =>
    patch(GPUDevice.prototype, 'createShaderModule', (original, { code, ...rest }) => {
      const isConvolution = code.includes('filterDims');
      const wrong = code.replace('globalCol, acc[innerRow]', 'globalCol, 1.1 * acc[innerRow]');
      return original({ ...rest, code: isConvolution ? code : wrong });
    }),
  noDevice: () => hang(GPUAdapter.prototype, 'requestDevice'),
  noReadBack: () => hang(GPUBuffer.prototype, 'mapAsync'),
  noReadBackAfterCheck() {
    let reads = 0;
    hang(GPUBuffer.prototype, 'mapAsync', () => ++reads > 1);
  },
  noProgress: () => hang(GPUQueue.prototype, 'onSubmittedWorkDone'),
  refusedAllocation: () =>
    patch(GPUDevice.prototype, 'createBuffer', (original, buffer) => {
      if (buffer.mappedAtCreation) throw new RangeError('createBuffer failed, size is too large');
      return original(buffer);
    }),
  // The buffer is invalid, so whatever uses it is skipped and leaves zeros.
  // Only one trainer's scope reports it, and only after both trainers have read back.
  lateError() {
    patchOnce(GPUDevice.prototype, 'createBuffer', isOutput, (original, { size, usage }) => {
      const invalid = original({ size, usage: usage | GPUBufferUsage.MAP_READ });
      // The backend's pool files a buffer under its usage.
      return Object.defineProperty(invalid, 'usage', { value: usage });
    });
    let [reads, errors] = [0, 0];
    patch(GPUBuffer.prototype, 'mapAsync', (original, ...args) => original(...args).finally(() => reads++));
    patch(GPUDevice.prototype, 'popErrorScope', async (original) => {
      const error = await original();
      if (!error || errors++ > 0) return null;
      while (reads < 2) await sleep(50);
      await sleep(500);
      return error;
    });
  },
};

// An `uncapturederror` event may come at any time, or never.
GPUDevice.prototype.addEventListener = () => undefined;
Object.defineProperty(GPUAdapter.prototype, 'info', { value: { vendor: 'test', architecture: 'hardware' } });

export async function choose(fault, backend) {
  FAULTS[fault]();
  await checkDevice(backend);
  const { trainer, reason } = await chooseTrainer(SPEC, { backend, batchSize: 16 });
  const { loss } = await trainer.evaluate(trainer.firstWeights(1), syntheticData(SPEC, 4));
  return { backend: trainer.backend, reason, works: loss > 0 };
}

/** Two trainers share the device, and their jobs interleave. */
export async function trainThrough(fault, steps) {
  const trainers = [await createTrainer(SPEC, 'webgpu'), await createTrainer(SPEC, 'webgpu')];
  const weights = trainers[0].firstWeights(1);
  const job = { weights, data: syntheticData(SPEC, 4), batches: batchesOf(4, 4, steps), program: sgd(0.001) };
  const expected = await (await createTrainer(SPEC)).train(job);
  // Every step ends its time slice.
  let now = performance.now();
  performance.now = () => {
    now += 100;
    return now;
  };
  FAULTS[fault]();
  const results = await Promise.all(trainers.map((trainer) => trainer.train(job)));
  return results.map((result, i) => ({
    backend: trainers[i].backend,
    isRight: result.weights.every((value, k) => value === expected.weights[k]),
  }));
}
