import type { ModelSpec } from '@tabflock/core';
import { type ModelPlan, planModel } from './models/built-in.ts';
import { checkSize } from './models/size-limits.ts';
import { headsPlan, routedPlan, stackPlan } from './variants/plans.ts';

function planOf(spec: ModelSpec): ModelPlan {
  const { variant } = spec;
  if (!variant) return planModel(spec);
  if (variant.name === 'routed') return routedPlan(spec, variant);
  return variant.name === 'heads' ? headsPlan(spec, variant) : stackPlan(spec, variant);
}

/** Refuses a built-in model that wide examples would make too large. It builds nothing. */
export function checkBuiltInSize(spec: ModelSpec): void {
  // The limits on a text's schema keep this one small.
  if (spec.name === 'char-lstm' && !spec.variant) return;
  const { layout, activations } = planOf(spec);
  checkSize(
    { weights: layout.size, activations },
    `on examples of ${spec.shape.join('×')} values, the model ${spec.name}`,
    '; choose a smaller model, smaller images, or fewer columns and categories',
  );
}
