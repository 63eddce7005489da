import { BACKENDS, type Backend, type ModelSpec, messageOf } from '@tabflock/core';
import { findAdapter } from './backends/gpu-adapter.ts';
import { trainerOn } from './create-trainer.ts';
import { timeJob, timeStep } from './trial/timing.ts';
import { workloadOf } from './trial/workload.ts';

const BATCH = 32;

export type Measurement = { backend: Backend } & (
  | { stepMs: number; examplesPerSecond: number }
  | { obstacle: string }
);

async function timeOn(spec: ModelSpec, backend: Backend): Promise<number> {
  const trainer = await trainerOn(spec, backend);
  try {
    const workload = workloadOf(spec, trainer, BATCH);
    // The first step compiles.
    await timeJob(trainer, workload, 1);
    return await timeStep(trainer, workload);
  } finally {
    trainer.dispose();
  }
}

async function measure(spec: ModelSpec, backend: Backend): Promise<Measurement> {
  if (backend === 'webgpu') {
    const search = await findAdapter();
    if ('missing' in search) return { backend, obstacle: search.missing };
    if (search.software) return { backend, obstacle: 'there is only a software adapter' };
  }
  return timeOn(spec, backend).then(
    (stepMs) => ({ backend, stepMs, examplesPerSecond: (1000 * BATCH) / stepMs }),
    (error: unknown) => ({ backend, obstacle: messageOf(error) }),
  );
}

/** How long a training step of 32 synthetic examples takes on each backend of this device. */
export async function measureDevice(spec: ModelSpec): Promise<Measurement[]> {
  const measurements: Measurement[] = [];
  for (const backend of BACKENDS) measurements.push(await measure(spec, backend));
  return measurements;
}
