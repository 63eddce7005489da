import type { ModelSpec, ModelVariant } from '@tabflock/core';
import type { Network } from '../models/network.ts';
import { stackNetwork } from '../models/stack-network.ts';
import { bake } from './bake.ts';
import { withoutDropped } from './channels.ts';
import { headsNetwork } from './heads.ts';
import { partsOf, stackPlan } from './plans.ts';
import { withSmallCache } from './small-cache.ts';
import { twoFourProduct } from './two-four.ts';

export async function variantNetwork(spec: ModelSpec, variant: ModelVariant): Promise<Network> {
  if (variant.name === 'routed') return (await import('./routed.ts')).routedNetwork(spec, variant);
  if (variant.name === 'heads') return headsNetwork(spec, variant);
  const plan = stackPlan(spec, variant);
  if (variant.name === 'split') {
    const { extractor, client, server } = partsOf(plan);
    const parts = {
      extractor: stackNetwork(extractor),
      client: stackNetwork(client),
      server: stackNetwork(server),
    };
    return { ...stackNetwork(plan), parts };
  }
  const stack = stackNetwork(plan, variant.name === 'two-four' ? () => twoFourProduct(variant) : undefined);
  return {
    ...stack,
    bake: (weights) => bake(variant, plan.layout, weights),
    logits: (batch, pass) =>
      variant.name === 'small-cache' && pass.training && !pass.training.probing
        ? withSmallCache(batch, plan.layers, pass, variant)
        : stack.logits(batch, withoutDropped(plan.layers, pass)),
  };
}
