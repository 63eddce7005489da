// "DS-RNNs: Conditional Computation in Recurrent Models via Input-Dependent Sparse Gating" (anonymous).
// The router is averaged like any other weight, and the masks, which would show a client's labels, never leave it.

import { CELLS, channelsKept, kernelsOf, type TensorSlot } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { total } from '../../stages/weighting.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';

const share = z.number().min(0).lt(1);

const routedNetwork = defineStage({
  kind: 'network',
  name: 'routed',
  options: z.strictObject({
    cell: z
      .enum(CELLS)
      .default('lstm')
      .describe(
        "The recurrent cell that takes the place of a dense model's first layer, or of char-lstm's LSTM.",
      ),
    units: z
      .int()
      .min(16)
      .max(1024)
      .multipleOf(16)
      .default(64)
      .describe('The size of the hidden state, a multiple of 16.'),
    sparsity: share.default(0.75).describe('The share of the hidden state that each time step skips.'),
    inputSparsity: share
      .optional()
      .describe('The share of the inputs that each time step skips. By default, sparsity.'),
    routerWidth: z
      .int()
      .min(1)
      .max(256)
      .default(4)
      .describe('The width of the bottleneck in the router, which picks the channels.'),
  }),
  complete: (options) => ({ ...options, inputSparsity: options.inputSparsity ?? options.sparsity }),
  variant: (options) => ({ name: 'routed', ...options }),
  create({ sparsity, inputSparsity }, { layout }) {
    const kernels = kernelsOf(layout);
    // The cell's two kernels come first.
    const read = ({ size, shape: [rows] }: TensorSlot, i: number): number =>
      (size / rows) * channelsKept([inputSparsity, sparsity][i] ?? 0, rows);
    const density = total(kernels.map(read)) / total(kernels.map(({ size }) => size));
    return {
      effort: {
        density,
        products: 3 * total(kernels.map((kernel, i) => read(kernel, i) * (kernel.uses ?? 1))),
      },
    };
  },
});

export const dsRnn: Family = {
  stages: [routedNetwork],
  presets: [
    {
      name: 'ds-rnn',
      title: 'DS-RNN',
      summary:
        'Conditional computation: a recurrent model reads text or the rows of an image, and computes only the channels that a router picks.',
      stages: { ...FEDAVG_STAGES, network: choose(routedNetwork) },
    },
  ],
};
