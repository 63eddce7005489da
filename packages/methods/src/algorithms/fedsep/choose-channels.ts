// A client's own data picks its sub-model. With a = σ(logits) a soft mask over the hidden channels, and T the operations:
//
//   minimise  loss(a/ρ ⊙ weights) + β · ln(max(T(a), ρ·T) / (ρ·T))

import {
  addScaled,
  channelsKept,
  type Layout,
  largest,
  matrixOf,
  norm,
  type Prober,
  siblingOf,
  type TensorSlot,
} from '@tabflock/core';
import { productsAt } from '../../stages/sparse/channels.ts';

/**
 * How far a typical logit of a layer moves in a step. It is large so that the mask gets close to 0 and 1.
 * Smaller steps only correct the full model's bias, which gives a sub-model that overshoots, and training that
 * sub-model harms the full model.
 */
const SEARCH_RATE = 1;

const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));

export function overspend(layout: Layout, share: number, keptOf: (kernel: TensorSlot) => number): number {
  return Math.max(0, Math.log(productsAt(layout, keptOf) / (share * productsAt(layout, () => 1))));
}

function eachWeight(
  layout: Layout,
  kernel: TensorSlot,
  visit: (position: number, channel: number) => void,
): void {
  const { outputs } = matrixOf(kernel);
  for (const { offset, size } of [kernel, siblingOf(layout, kernel, 'bias') ?? []].flat()) {
    for (let row = offset; row < offset + size; row += outputs)
      for (let channel = 0; channel < outputs; channel++) visit(row + channel, channel);
  }
}

/** For each of `kernels`, 1/ρ for the share ρ of its outputs that matter most, and 0 for the others. */
export async function chooseChannels(
  {
    layout,
    kernels,
    start,
    probe,
  }: { layout: Layout; kernels: TensorSlot[]; start: Float32Array; probe: Prober },
  { share, searchSteps, overspendCost }: { share: number; searchSteps: number; overspendCost: number },
): Promise<Float32Array[]> {
  const logits = kernels.map((kernel) =>
    new Float32Array(matrixOf(kernel).outputs).fill(Math.log(share / (1 - share))),
  );
  for (let step = 0; step < searchSteps && share < 1; step++) {
    const masks = logits.map((own) => own.map(sigmoid));
    const masked = start.slice();
    for (const [i, kernel] of kernels.entries()) {
      eachWeight(layout, kernel, (position, channel) => {
        masked[position] *= masks[i][channel] / share;
      });
    }
    const { gradient } = await probe(masked, step);
    const means = masks.map((mask) => mask.reduce((sum, value) => sum + value) / mask.length);
    const costAt = (layer: number, extra: number): number =>
      overspend(
        layout,
        share,
        (kernel) => (means[kernels.indexOf(kernel)] ?? 1) + (kernel === kernels[layer] ? extra : 0),
      );
    for (const [i, kernel] of kernels.entries()) {
      const slopes = new Float32Array(masks[i].length).fill(
        (overspendCost * (costAt(i, 1e-4) - costAt(i, 0))) / 1e-4 / masks[i].length,
      );
      eachWeight(layout, kernel, (position, channel) => {
        slopes[channel] += (gradient[position] * start[position]) / share;
      });
      const typical = norm(slopes) / Math.sqrt(slopes.length) || 1;
      addScaled(logits[i], slopes, -SEARCH_RATE / typical);
    }
  }
  return logits.map((own) => {
    const kept = new Float32Array(own.length);
    for (const channel of largest(own.map(sigmoid), [
      { start: 0, end: own.length, count: channelsKept(1 - share, own.length) },
    ]))
      kept[channel] = 1 / share;
    return kept;
  });
}
