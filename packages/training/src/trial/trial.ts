import type { ModelSpec, Trainer } from '@tabflock/core';
import { BackendError } from '../backends/checked-runtime.ts';
import { differenceOn } from './agreement.ts';
import { affordableBatchSize, timeStep } from './timing.ts';
import { type Workload, workloadOf } from './workload.ts';

/** A run's model on both backends. */
export interface Trial {
  wasm: Trainer;
  gpu: Trainer;
  workload: Workload;
}

/** Rejects unless the GPU gives the results of WebAssembly. This also compiles the GPU's shaders. */
export async function checkedTrial(
  spec: ModelSpec,
  trainers: [wasm: Trainer, gpu: Trainer],
  wantedBatchSize: number,
): Promise<Trial> {
  const [wasm, gpu] = trainers.map((whole) =>
    spec.variant?.name === 'split' ? whole.part('client') : whole,
  );
  const batchSize = await affordableBatchSize(wasm, workloadOf(spec, wasm, wantedBatchSize));
  const workload = workloadOf(spec, wasm, batchSize);
  // Rounding can tip a ReLU or a pool the other way on one batch. A fault shows on a second one too.
  const difference =
    (await differenceOn(workload, wasm, gpu)) &&
    (await differenceOn(workloadOf(spec, wasm, batchSize, 2), wasm, gpu));
  if (difference)
    throw new BackendError(
      'webgpu',
      `its results for this model differ from the processor's, in ${difference}`,
    );
  return { wasm, gpu, workload };
}

export async function timeTrial({ wasm, gpu, workload }: Trial): Promise<{ wasmMs: number; gpuMs: number }> {
  return { gpuMs: await timeStep(gpu, workload), wasmMs: await timeStep(wasm, workload) };
}
