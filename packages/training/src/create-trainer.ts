import type { Backend, ModelSpec, Trainer } from '@tabflock/core';
import { checkedRuntime } from './backends/checked-runtime.ts';
import { FallbackTrainer } from './fallback-trainer.ts';
import { planModel } from './models/built-in.ts';

export async function trainerOn(spec: ModelSpec, backend: Backend): Promise<Trainer> {
  const plan = planModel(spec);
  // Imported late, so that describing a model does not load TensorFlow.js.
  const [runtime, { NetworkTrainer }, { stackNetwork }] = await Promise.all([
    checkedRuntime(backend),
    import('./loop/network-trainer.ts'),
    import('./models/stack-network.ts'),
  ]);
  return new NetworkTrainer(stackNetwork(plan), runtime);
}

/** A GPU can be lost at any time. The trainer then carries on with WebAssembly, and its `backend` says so. */
export async function createTrainer(spec: ModelSpec, backend: Backend = 'wasm'): Promise<Trainer> {
  if (backend === 'wasm') return trainerOn(spec, backend);
  return new FallbackTrainer(await trainerOn(spec, backend), () => trainerOn(spec, 'wasm'));
}
