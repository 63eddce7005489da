import {
  BACKENDS,
  type Backend,
  elementCount,
  formula as f,
  type ModelSpec,
  messageOf,
  unitAt,
} from '@tabflock/core';
import { findAdapter } from './backends/gpu-adapter.ts';
import { trainerOn } from './create-trainer.ts';

const BATCH = 32;
const MEASURED_MS = 1000;

export type Measurement = { backend: Backend } & (
  | { stepMs: number; examplesPerSecond: number }
  | { obstacle: string }
);

/** Doubles the number of steps until they take long enough to time. The first step, which compiles, is left out. */
async function timeStep(spec: ModelSpec, backend: Backend): Promise<number> {
  const trainer = await trainerOn(spec, backend);
  const features = Float32Array.from({ length: BATCH * elementCount(spec.shape) }, (_, i) => unitAt(1, i));
  const batch = Uint32Array.from({ length: BATCH }, (_, i) => i);
  const data = { ...spec, features, labels: Int32Array.from(batch, (i) => i % (spec.classes.length || 1)) };
  const value = f.sub(f.vector('weights'), f.mul(0.001, f.vector('gradient')));
  const program = {
    vectors: {},
    inputs: () => ({ scalars: {}, keys: {} }),
    update: [{ target: 'weights', value }],
  };
  const weights = trainer.firstWeights(1);
  try {
    await trainer.train({ weights, data, batches: [batch], program });
    for (let steps = 1; ; steps *= 2) {
      const start = performance.now();
      await trainer.train({ weights, data, batches: Array(steps).fill(batch), program });
      const elapsed = performance.now() - start;
      if (elapsed >= MEASURED_MS / 2) return elapsed / steps;
    }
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
  return timeStep(spec, backend).then(
    (stepMs) => ({ backend, stepMs, examplesPerSecond: (1000 * BATCH) / stepMs }),
    (error: unknown) => ({ backend, obstacle: messageOf(error) }),
  );
}

/** How long a training step of 32 made-up examples takes on each backend of this device. */
export async function measureDevice(spec: ModelSpec): Promise<Measurement[]> {
  const measurements: Measurement[] = [];
  for (const backend of BACKENDS) measurements.push(await measure(spec, backend));
  return measurements;
}
