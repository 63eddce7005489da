import { type Backend, isBuiltInModel, type ModelSpec, type Trainer } from '@tabflock/core';
import { checkedRuntime } from './backends/checked-runtime.ts';
import type { Runtime } from './backends/runtime.ts';
import { FallbackTrainer } from './fallback-trainer.ts';
import { decodeBase } from './imported/base.ts';
import { planModel } from './models/built-in.ts';
import { builtInBase } from './models/keras-layers.ts';
import type { Network } from './models/network.ts';

// Imported late, so that the stock layers are fetched only for a model that needs them.
async function networkOf(spec: ModelSpec, runtime: Runtime): Promise<Network> {
  if (!spec.base && !isBuiltInModel(spec.name))
    throw new Error(`The layers of ${spec.name} have not been fetched.`);
  if (spec.variant) return (await import('./variants/networks.ts')).variantNetwork(spec, spec.variant);
  if (!spec.base && spec.name !== 'char-lstm')
    return (await import('./models/stack-network.ts')).stackNetwork(planModel(spec));
  const base = spec.base ? decodeBase(spec.base) : builtInBase(spec);
  return (await import('./imported/base-network.ts')).baseNetwork(base, spec, runtime);
}

export async function trainerOn(spec: ModelSpec, backend: Backend): Promise<Trainer> {
  const [runtime, { NetworkTrainer }] = await Promise.all([
    checkedRuntime(backend),
    import('./loop/network-trainer.ts'),
  ]);
  return new NetworkTrainer(await networkOf(spec, runtime), runtime);
}

/** A GPU can be lost at any time. The trainer then carries on with WebAssembly, and its `backend` says so. */
export function withFallback(spec: ModelSpec, gpu: Trainer): Trainer {
  return new FallbackTrainer(gpu, () => trainerOn(spec, 'wasm'));
}

export async function createTrainer(spec: ModelSpec, backend: Backend = 'wasm'): Promise<Trainer> {
  const trainer = await trainerOn(spec, backend);
  return backend === 'wasm' ? trainer : withFallback(spec, trainer);
}
