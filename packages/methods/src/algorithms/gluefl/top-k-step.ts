import type { ServerStep } from '@tabflock/core';
import { largest } from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { keptCount, quotasOf, remaining } from '../../stages/quotas.ts';
import { sparsityOptions, whenDense } from './sparsity-options.ts';

/**
 * Top-k sparsification on the server: keeps the round's shared positions, and the largest of the others until
 * a share q is reached.
 */
export const topKStep = defineStage({
  kind: 'serverStep',
  name: 'top-k',
  options: z.strictObject(sparsityOptions),
  conflict({ density }, { stages }) {
    const { sharedDensity } = stages.upload.options;
    return typeof sharedDensity === 'number' && sharedDensity >= density
      ? `the upload's sharedDensity (${sharedDensity}) must be below density (${density})`
      : undefined;
  },
  unused: ({ density }) => ({ scope: whenDense(density) }),
  create: ({ density, scope }, { layout }): ServerStep<null> => ({
    initialState: () => null,
    apply(state, { update, shared = new Uint32Array(0) }) {
      const quotas = quotasOf(layout, scope, (size) => keptCount(density, size));
      const step = new Float32Array(update.length);
      for (const kept of [shared, largest(update, remaining(quotas, shared), shared)]) {
        for (let i = 0; i < kept.length; i++) step[kept[i]] = update[kept[i]];
      }
      return { state, step };
    },
  }),
});
