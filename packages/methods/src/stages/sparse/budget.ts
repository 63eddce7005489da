// How many weights of each kernel are active, and when a mask may change.

import { kernelsOf, type Layout, Random, type RunNote, streamKey, type TensorSlot } from '@tabflock/core';
import { z } from 'zod';
import type { PlannedRun } from '../../registry/definition.ts';
import { lengthOf, note, whyNoConvolution } from '../notes.ts';
import { total } from '../weighting.ts';
import { type MaskedLayer, setFlags } from './mask.ts';

export const sparsityOption = z
  .number()
  .min(0)
  .lt(1)
  .describe("The share of the kernels' weights that are pruned.");

export const budgetOptions = {
  sparsity: sparsityOption.default(0.9),
  budget: z
    .enum(['erk', 'uniform'])
    .default('erk')
    .describe(
      'Whether small layers stay denser than large ones (Erdős–Rényi kernel), or all are equally sparse.',
    ),
  keepDense: z
    .enum(['none', 'first-filters', 'last'])
    .default('none')
    .describe('A layer that has no mask: the first if it is a convolution, or the last.'),
  rescale: z
    .boolean()
    .default(true)
    .describe('Whether the initial weights are scaled up to compensate for the pruned ones.'),
};

export const scheduleOptions = {
  rewireEvery: z.int().min(1).default(5).describe('Rounds between mask updates.'),
  rewireUntil: z
    .int()
    .min(0)
    .optional()
    .describe('The round from which the mask is fixed. By default, after three quarters of the run.'),
  dropShare: z
    .number()
    .min(0)
    .max(1)
    .default(0.3)
    .describe(
      "The initial drop fraction: the share of a layer's active weights that a mask update replaces. It decays on a cosine.",
    ),
};

export type Budget = z.output<z.ZodObject<typeof budgetOptions>>;
export type Schedule = Required<z.output<z.ZodObject<typeof scheduleOptions>>>;

export function withScheduleEnd<Options extends { rewireUntil?: number }>(
  options: Options,
  _: number,
  rounds: number,
): Options & { rewireUntil: number } {
  return { ...options, rewireUntil: options.rewireUntil ?? Math.ceil(0.75 * rounds) };
}

/** ζ = (ζ₀ / 2) · (1 + cos(π · t / T)) in the rounds that change the mask, and else 0. */
export function dropShareIn(round: number, { rewireEvery, rewireUntil, dropShare }: Schedule): number {
  if (round % rewireEvery !== 0 || round >= rewireUntil) return 0;
  return (dropShare / 2) * (1 + Math.cos((Math.PI * round) / rewireUntil));
}

export function scheduleNotes({ rewireEvery, rewireUntil, dropShare }: Schedule, run: PlannedRun): RunNote[] {
  // These ask for a fixed mask.
  if (dropShare === 0 || rewireUntil === 0) return [];
  const cause =
    rewireEvery > run.config.rounds
      ? lengthOf(run)
      : rewireEvery >= rewireUntil && `rewireUntil fixes the mask from round ${rewireUntil}`;
  return cause ? [note(`The mask never changes: rewireEvery is ${rewireEvery}, and ${cause}.`)] : [];
}

export function idleInBudget({ keepDense }: Budget, run: PlannedRun): { keepDense: string | false } {
  return { keepDense: keepDense === 'first-filters' && whyNoConvolution(run) };
}

/** Densities in proportion to the scores, with the layers that would pass 1 made dense. */
export function activeCounts(
  layout: Layout,
  { sparsity, budget, keepDense }: Omit<Budget, 'rescale'>,
): number[] {
  const kernels = kernelsOf(layout);
  const score = ({ shape, size }: TensorSlot): number => (budget === 'erk' ? total(shape) / size : 1);
  const exempt =
    keepDense === 'last'
      ? kernels.slice(-1)
      : kernels.slice(0, Number(keepDense === 'first-filters' && kernels[0]?.shape.length > 2));
  const full = new Set(exempt);
  for (;;) {
    const rest = kernels.filter((kernel) => !full.has(kernel));
    const left =
      (1 - sparsity) * total(kernels.map(({ size }) => size)) - total([...full].map(({ size }) => size));
    const factor = left / total(rest.map((kernel) => score(kernel) * kernel.size));
    const [densest] = rest.toSorted((a, b) => score(b) - score(a));
    if (densest && factor * score(densest) > 1) full.add(densest);
    else
      return kernels.map((kernel) =>
        full.has(kernel) ? kernel.size : Math.max(1, Math.round(factor * score(kernel) * kernel.size)),
      );
  }
}

export function drawMasks(layers: MaskedLayer[], counts: number[], seed: number, rescale: boolean): void {
  layers.forEach(({ weights, on }, layer) => {
    const positions = new Random(streamKey(seed, 'first mask', layer)).shuffle(
      new Uint32Array(on.length).map((_, i) => i),
    );
    setFlags(on, positions.subarray(counts[layer]), 0);
    const factor = rescale ? Math.sqrt(on.length / counts[layer]) : 1;
    for (let i = 0; i < weights.length; i++) weights[i] *= factor;
  });
}
