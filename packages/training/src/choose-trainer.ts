import type { Backend, ModelSpec, Trainer } from '@tabflock/core';
import { within } from '@tabflock/core';
import { BACKEND_TITLES, BackendError, checkedRuntime, clauseOf } from './backends/checked-runtime.ts';
import { findAdapter } from './backends/gpu-adapter.ts';
import { trainerOn, withFallback } from './create-trainer.ts';
import { checkedTrial, timeTrial } from './trial/trial.ts';

/** The time limit for fetching the WebGPU code, starting the device, its check and the trial together. */
const TRIAL_SECONDS = 20;

export interface TrainerChoice {
  trainer: Trainer;
  /** One sentence for the person who joins. */
  reason: string;
}

const forcedReason = (backend: Backend): string => `${BACKEND_TITLES[backend]} was chosen in the address.`;
const whyOf = (error: unknown): string => (error instanceof BackendError ? error.why : clauseOf(error));
const milliseconds = (ms: number): string => `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;

/** Rejects if this device cannot train at all. WebAssembly is needed even beside a GPU, to compare and to fall back. */
export async function checkDevice(forced?: Backend): Promise<void> {
  if (forced) await checkedRuntime(forced);
  await checkedRuntime('wasm');
}

async function forceGpu(spec: ModelSpec, wasm: Trainer, batchSize: number): Promise<TrainerChoice> {
  let gpu: Trainer | undefined;
  try {
    gpu = await trainerOn(spec, 'webgpu');
    await checkedTrial(spec, [wasm, gpu], batchSize);
    return { trainer: withFallback(spec, gpu), reason: forcedReason('webgpu') };
  } catch (cause) {
    gpu?.dispose();
    throw new BackendError('webgpu', whyOf(cause), { cause });
  } finally {
    wasm.dispose();
  }
}

async function chooseFaster(spec: ModelSpec, wasm: Trainer, batchSize: number): Promise<TrainerChoice> {
  const onProcessor = (why: string): TrainerChoice => ({
    trainer: wasm,
    reason: `Training uses the processor because ${why}.`,
  });
  const search = await findAdapter();
  if ('missing' in search) return onProcessor(search.missing);
  if (search.software) return onProcessor('WebGPU here has only a software adapter, which is slower');

  const starting = trainerOn(spec, 'webgpu');
  // This also stops a trial that is past its deadline, even one that has yet to begin.
  const dropGpu = (): void => void starting.then((gpu) => gpu.dispose()).catch(() => undefined);
  try {
    const trial = starting.then((gpu) => checkedTrial(spec, [wasm, gpu], batchSize)).then(timeTrial);
    const { gpuMs, wasmMs } = await within(TRIAL_SECONDS, 'it did not finish a trial', trial);
    const timings = `a step of this model took ${milliseconds(gpuMs)} on the GPU and ${milliseconds(wasmMs)} on the processor`;
    if (gpuMs >= wasmMs) {
      dropGpu();
      return onProcessor(timings);
    }
    wasm.dispose();
    return {
      trainer: withFallback(spec, await starting),
      reason: `Training uses the GPU because ${timings}.`,
    };
  } catch (error) {
    dropGpu();
    return onProcessor(`WebGPU could not be used (${whyOf(error)})`);
  }
}

/** A trainer on the backend that trains this model faster, or on the forced one. A GPU must agree with WebAssembly. */
export async function chooseTrainer(
  spec: ModelSpec,
  { backend, batchSize }: { backend?: Backend; batchSize: number },
): Promise<TrainerChoice> {
  const wasm = await trainerOn(spec, 'wasm');
  if (backend === 'wasm') return { trainer: wasm, reason: forcedReason(backend) };
  return backend ? forceGpu(spec, wasm, batchSize) : chooseFaster(spec, wasm, batchSize);
}
