// FedSep's heterogeneous sub-models: each client chooses a share of each hidden layer's channels and trains
// only those. It needs the channels network, cannot do regression, and cannot combine with the median or
// trimmed-mean aggregator.
//
// Payload: for each thinned layer the positions of its kept outputs, then Δ of the weights between kept channels.

import {
  addScaledAt,
  channelsKept,
  difference,
  gather,
  InputError,
  kernelsOf,
  type Layout,
  matrixOf,
  readPositions,
  siblingOf,
  type TensorSlot,
  type Upload,
  WireError,
  writePositions,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { densityAt, productsAt, thinnedKernels, whyNoChannels } from '../../stages/sparse/channels.ts';
import { meanStatistics, total } from '../../stages/weighting.ts';
import { chooseChannels } from './choose-channels.ts';

/** The ascending positions of the weights of a sub-model. A kernel that is not in `kept` has all its outputs. */
function positionsOf(layout: Layout, kept: Map<TensorSlot, Uint32Array>): Uint32Array {
  const positions = new Uint32Array(layout.trainable);
  let count = 0;
  let before: { outputs: Set<number>; width: number } | undefined;
  for (const kernel of kernelsOf(layout)) {
    const { inputs, outputs: width } = matrixOf(kernel);
    const outputs = kept.get(kernel) ?? new Uint32Array(width).map((_, i) => i);
    const rows = Array.from({ length: inputs }, (_, row) => row).filter(
      (row) => !before || before.outputs.has(row % before.width),
    );
    const starts = [
      ...rows.map((row) => kernel.offset + row * width),
      siblingOf(layout, kernel, 'bias')?.offset ?? [],
    ].flat();
    for (const start of starts)
      for (let i = 0; i < outputs.length; i++) positions[count++] = start + outputs[i];
    before = { outputs: new Set(outputs), width };
  }
  return positions.subarray(0, count);
}

export const subModelUpload = defineStage({
  kind: 'upload',
  name: 'sub-model',
  options: z.strictObject({
    width: z
      .number()
      .positive()
      .max(1)
      .default(0.5)
      .describe("The share of each hidden layer's channels that the strongest clients train."),
    tiers: z
      .int()
      .min(1)
      .max(8)
      .default(1)
      .describe(
        'The number of capacity tiers, each half as wide as the last. Clients are assigned by their number.',
      ),
    searchSteps: z
      .int()
      .min(1)
      .max(200)
      .default(5)
      .describe('The batches on which a client chooses its channels.'),
    overspendCost: z
      .number()
      .min(0)
      .default(10)
      .describe('β, the penalty for exceeding the budget of operations in that search.'),
  }),
  traits: () => ['drops channels', 'partial', 'mostly zeros'],
  conflict: (_, setting) => whyNoChannels(setting),
  sends: () => ['Which channels suit its examples best, and how much training changed their weights'],
  create(given, { layout }): Upload<null, never> {
    if (matrixOf(kernelsOf(layout).slice(-1)[0]).outputs === 1)
      throw new InputError(
        "Sub-models cannot do regression: the whole model's answer is not on the scale of theirs.",
      );
    const kernels = thinnedKernels(layout, true);
    const shareOf = (client: number): number => given.width / 2 ** (client % given.tiers);
    const countOf = (kernel: TensorSlot, client: number): number =>
      channelsKept(1 - shareOf(client), matrixOf(kernel).outputs);
    return {
      async structure({ client, start }, probe) {
        const kept = await chooseChannels(
          { layout, kernels, start, probe },
          { ...given, share: shareOf(client) },
        );
        const channels = Object.fromEntries(kernels.map(({ name }, i) => [name, kept[i]]));
        return { channels: () => channels };
      },
      encode({ start, trained, structure }, out) {
        const channels = structure?.channels?.(1) ?? {};
        const kept = new Map(
          kernels.map((kernel) => [
            kernel,
            Uint32Array.from(channels[kernel.name].keys()).filter((n) => channels[kernel.name][n] > 0),
          ]),
        );
        for (const [kernel, outputs] of kept) writePositions(out, outputs, matrixOf(kernel).outputs);
        out.floats(gather(difference(trained, start), positionsOf(layout, kept)));
        return undefined;
      },
      initialState: () => null,
      open: (state) => ({
        brief: new Uint8Array(0),
        decode(payload, { client }) {
          const kept = new Map(
            kernels.map((kernel) => [kernel, readPositions(payload, matrixOf(kernel).outputs)]),
          );
          for (const [kernel, { length }] of kept)
            if (length !== countOf(kernel, client))
              throw new WireError(
                `the upload has ${length} channels of ${kernel.name} where ${countOf(kernel, client)} are due`,
              );
          const positions = positionsOf(layout, kept);
          const change = payload.floats(positions.length);
          return {
            trained: () => positions,
            addTo: (sum, weight) => addScaledAt(sum, positions, change, weight),
          };
        },
        close({ contributions }) {
          const mean = (measure: typeof densityAt): number =>
            total(
              contributions.map(({ client }) =>
                measure(layout, (kernel) =>
                  kernels.includes(kernel) ? countOf(kernel, client) / matrixOf(kernel).outputs : 1,
                ),
              ),
            ) / contributions.length;
          return { state, effort: { density: mean(densityAt), products: 3 * mean(productsAt) } };
        },
      }),
    };
  },
});

/** Each weight's mean over the clients that trained it, so that rarely chosen channels do not lag. */
export const holderMean = defineStage({
  kind: 'aggregator',
  name: 'holder-mean',
  options: z.strictObject({}),
  conflict: (_, { has, stages }) =>
    has('partial') ? undefined : `the ${stages.upload.name} upload does not say which weights it has trained`,
  create: (_, { layout }) => ({
    combine(contributions) {
      const [sum, held] = [new Float32Array(layout.trainable), new Float32Array(layout.trainable)];
      for (const { update, weight } of contributions) {
        update.addTo(sum, weight);
        for (const position of update.trained?.() ?? held.keys()) held[position] += weight;
      }
      for (let i = 0; i < sum.length; i++) sum[i] /= held[i] || 1;
      return {
        update: sum,
        statistics: meanStatistics(
          contributions,
          contributions.map(({ weight }) => weight),
        ),
      };
    },
  }),
});
