// For the methods that leave whole channels out of a step.

import { kernelsOf, type Layout, matrixOf, type TensorSlot } from '@tabflock/core';
import { z } from 'zod';
import { defineStage, type Setting } from '../../registry/definition.ts';

export const channelsNetwork = defineStage({
  kind: 'network',
  name: 'channels',
  options: z.strictObject({}),
  variant: () => ({ name: 'channels' }),
  conflict: (_, { has, stages }) =>
    has('drops channels') ? undefined : `the ${stages.upload.name} upload leaves no channel out`,
  create: () => ({}),
});

export function whyNoChannels({ stages }: Setting): string | undefined {
  return stages.network.name === channelsNetwork.name ? undefined : 'it needs the channels network';
}

/** The kernels whose outputs may be left out. In a model without convolutions, that is always the hidden layers. */
export function thinnedKernels(layout: Layout, denseToo: boolean): TensorSlot[] {
  const hidden = kernelsOf(layout).slice(0, -1);
  const filters = hidden.filter(({ shape }) => shape.length > 2);
  return denseToo || filters.length === 0 ? hidden : filters;
}

/** Forward multiply-adds for one example, given the share of each kernel's outputs that is kept. */
export function productsAt(layout: Layout, keptOf: (kernel: TensorSlot) => number): number {
  let [products, before] = [0, 1];
  for (const kernel of kernelsOf(layout)) {
    const { inputs, outputs } = matrixOf(kernel);
    const kept = keptOf(kernel);
    products += (kernel.uses ?? 1) * outputs * kept * (inputs * before + 1);
    before = kept;
  }
  return products;
}

/** The share of the kernels' weights that lie between kept channels. */
export function densityAt(layout: Layout, keptOf: (kernel: TensorSlot) => number): number {
  const kernels = kernelsOf(layout);
  const used = kernels.reduce(
    (sum, kernel, i) => sum + kernel.size * keptOf(kernel) * (i > 0 ? keptOf(kernels[i - 1]) : 1),
    0,
  );
  return used / kernels.reduce((sum, { size }) => sum + size, 0);
}
