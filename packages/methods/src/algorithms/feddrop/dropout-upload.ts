// FedDrop's upload: it gives each client a keep rate for each channel, and tunes the rates after every round.
// It needs the channels network, and cannot combine with the replay download.
//
// Brief: a varint count of clients, then for each its number and its keep rates. Any other client has the
// uniform rate.
// Payload: that of the dense upload.

import {
  addScaled,
  ByteReader,
  ByteWriter,
  type Chart,
  type ClientId,
  difference,
  streamKey,
  type Update,
  type Upload,
  unitAt,
  WireError,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { hasConvolution } from '../../stages/notes.ts';
import { rounded } from '../../stages/rounded.ts';
import { thinnedKernels, whyNoChannels } from '../../stages/sparse/channels.ts';
import { normalised } from '../../stages/weighting.ts';
import { ChannelPlan } from './channel-plan.ts';
import { solveRates } from './keep-rates.ts';

type State = { client: ClientId; rates: Float32Array }[];

const SLICES = 48;

function ratesChart(rates: Float64Array[]): Chart {
  const { length } = rates[0];
  const slices = Math.min(SLICES, length);
  const meanAt = (channel: number): number =>
    rates.reduce((sum, own) => sum + own[channel], 0) / rates.length;
  return {
    kind: 'strip',
    title: 'Keep rates',
    caption: 'How often channels are computed, first layer to last. Those whose updates agree are kept more.',
    figures: [],
    values: Array.from({ length: slices }, (_, slice) =>
      rounded(meanAt(Math.floor((slice * length) / slices))),
    ),
  };
}

export const dropoutUpload = defineStage({
  kind: 'upload',
  name: 'keep-rates',
  options: z.strictObject({
    operations: z
      .number()
      .min(0.05)
      .max(1)
      .default(0.5)
      .describe("The share of the dense model's operations that a step may use."),
    tuneRates: z
      .boolean()
      .default(true)
      .describe('Whether keep rates are optimised for each client and channel, or uniform.'),
    dropDense: z.boolean().default(false).describe('Whether dense layers after convolutions drop units too.'),
  }),
  traits: () => ['drops channels', 'reshapes'],
  conflict: (_, setting) => whyNoChannels(setting),
  unused: ({ operations }) => ({ tuneRates: operations === 1 && 'nothing is dropped' }),
  idle: (_, run) => ({
    dropDense:
      thinnedKernels(run.layout, true).length === thinnedKernels(run.layout, false).length &&
      (hasConvolution(run)
        ? 'the model has no hidden dense layer'
        : 'the model has no convolution, so its dense units are dropped in any case'),
  }),
  sends: () => ['How much training changed each weight of the model'],
  create(
    { operations, tuneRates, dropDense },
    { layout, seed },
  ): Upload<State, never, Update & { change: Float32Array }> {
    const plan = new ChannelPlan(layout, operations, dropDense);
    const ratesOf = (state: State, client: ClientId): Float32Array =>
      state.find((entry) => entry.client === client)?.rates ??
      new Float32Array(plan.count).fill(plan.evenRate);
    return {
      shape: (weights) => plan.initialise(weights),
      structure({ brief, client, round }) {
        const reader = new ByteReader(brief);
        const state: State = [];
        for (let left = reader.varint(); left > 0; left--)
          state.push({ client: reader.varint(), rates: reader.floats(plan.count) });
        const rates = ratesOf(state, client);
        if (rates.some((rate) => rate <= 0 || rate > 1))
          throw new WireError('a keep rate is not between 0 and 1');
        return {
          channels(step) {
            const key = streamKey(seed, 'thresholds', round, step);
            return plan.factors(rates, (channel) => unitAt(key, channel));
          },
        };
      },
      encode: ({ trained, start }, out) => void out.floats(difference(trained, start)),
      initialState: () => [],
      open: (state) => ({
        brief: state
          .reduce(
            (out, { client, rates }) => out.varint(client).floats(rates),
            new ByteWriter().varint(state.length),
          )
          .finish(),
        decode(payload) {
          const change = payload.floats(layout.trainable);
          return { change, addTo: (sum, weight) => addScaled(sum, change, weight) };
        },
        close({ contributions }) {
          const used = contributions.map(({ client }) => Float64Array.from(ratesOf(state, client)));
          const effort = { density: plan.density(used), products: 3 * plan.products(used) };
          if (!tuneRates || operations === 1 || plan.count === 0) return { state: [], effort };
          const shares = normalised(contributions.map(({ weight }) => weight));
          const updates = contributions.map(({ update }, i) => ({
            change: update.change,
            weight: shares[i],
          }));
          const rates = solveRates(plan.agreement(updates, used), used, plan);
          return {
            state: contributions.map(({ client }, i) => ({ client, rates: Float32Array.from(rates[i]) })),
            effort,
            pictures: [ratesChart(rates)],
          };
        },
      }),
    };
  },
});
