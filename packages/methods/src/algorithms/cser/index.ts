// Xie, Zheng, Koyejo, Gupta, Li and Lin, "CSER: Communication-efficient SGD with Error Reset", NeurIPS 2020.
//
// Partial synchronisation with error reset. All clients sparsify to the same random blocks, so no residual is
// stored: each step is averaged on some blocks, and every H steps the weights themselves are on others. With
// compression ratios R₂ and R₁ for the two, the overall ratio is R = 1 / (1/R₂ + 1/(R₁·H)).

import { difference, Random, streamKey } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { note, whyFewerSteps } from '../../stages/notes.ts';
import { replicaProtocol, SENDS_SLICES } from '../../stages/replicas/replica-protocol.ts';
import { blend, NONE, type Positions, type Scheme, valuesAt } from '../../stages/replicas/scheme.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';

const options = z.strictObject({
  compression: z
    .number()
    .min(1)
    .default(256)
    .describe('The overall compression ratio, against averaging the whole of every step.'),
  stepShare: z
    .number()
    .min(0)
    .max(1)
    .default(0)
    .describe(
      'The share of the traffic spent on averaging steps. Above 0, every step waits for the coordinator.',
    ),
  resetEvery: z
    .int()
    .min(1)
    .default(8)
    .describe('Local steps between error resets, which use the rest of the traffic.'),
  blockLength: z.int().min(1).default(32).describe('Consecutive weights in one block of the sparsifier.'),
});

function drawBlocks(size: number, length: number, share: number, key: number): Positions {
  if (share === 0) return NONE;
  if (share >= 1) return 'all';
  const blocks = Math.ceil(size / length);
  const draws = new Random(key).permutation(blocks);
  const positions: number[] = [];
  for (let left = Math.max(1, Math.round(share * blocks)); left > 0; left--) {
    const start = length * draws.next().value;
    for (let i = start; i < Math.min(size, start + length); i++) positions.push(i);
  }
  return Uint32Array.from(positions);
}

export function cserScheme(
  size: number,
  seed: number,
  { compression, stepShare, resetEvery, blockLength }: z.output<typeof options>,
): Scheme {
  const stepsPerExchange = stepShare > 0 ? 1 : resetEvery;
  const draw = (share: number, purpose: string, exchange: number): Positions =>
    drawBlocks(size, blockLength, share, streamKey(seed, purpose, exchange));
  return {
    stepsPerExchange,
    tracksSteps: true,
    sliceOf: (exchange) => ({
      steps: draw(stepShare / compression, 'step blocks', exchange),
      weights:
        (exchange * stepsPerExchange) % resetEvery === 0
          ? draw(((1 - stepShare) * resetEvery) / compression, 'reset blocks', exchange)
          : NONE,
    }),
  };
}

const cserProtocol = defineStage({
  kind: 'protocol',
  name: 'cser',
  options,
  uses: ['network'],
  conflict: ({ compression, stepShare, resetEvery }) =>
    (1 - stepShare) * resetEvery > compression
      ? 'a reset cannot send more than the whole model; lower resetEvery'
      : undefined,
  unused: ({ stepShare }) => ({ resetEvery: stepShare === 1 && 'stepShare leaves nothing for resets' }),
  idle: ({ resetEvery, stepShare }, run) => ({ resetEvery: stepShare > 0 && whyFewerSteps(run, resetEvery) }),
  notes({ compression }, run) {
    const short = whyFewerSteps(run, compression);
    return short
      ? [note(`Some weights are averaged only at the end: compression is ${compression}, and ${short}.`)]
      : [];
  },
  sends: () => [SENDS_SLICES],
  create(given, { layout, seed }) {
    const scheme = cserScheme(layout.size, seed, given);
    return replicaProtocol(
      layout,
      scheme,
      (replica) => ({
        // Averaging the steps does not move the mean of the weights, so one message serves for both.
        async play(exchange) {
          const { steps, weights } = scheme.sliceOf(exchange, false);
          const before = valuesAt(replica.weights, steps);
          await replica.train(scheme.stepsPerExchange);
          const step = difference(before, valuesAt(replica.weights, steps));
          const mean = await replica.exchange(exchange, step, valuesAt(replica.weights, weights));
          if (!mean) return;
          blend(replica.weights, steps, difference(before, mean), 0);
          blend(replica.weights, weights, mean.subarray(step.length), 0);
        },
      }),
      { nesterov: true },
    );
  },
});

export const cser: Family = {
  stages: [cserProtocol],
  presets: [
    {
      name: 'cser',
      title: 'CSER',
      summary:
        "Close to synchronous SGD on hundreds of times less traffic: error reset averages clients' models block by block.",
      stages: { ...FEDAVG_STAGES, protocol: choose(cserProtocol) },
    },
  ],
};
