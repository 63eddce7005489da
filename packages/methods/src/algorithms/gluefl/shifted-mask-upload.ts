// GlueFL's mask shifting, with rescaled error feedback. With M the shared mask and h the client's residual,
//
//   Δ = trained − start + (ν_then / ν_now) · h
//   sent = Δ on M, and the largest q − q_shr of Δ outside M;  h ← Δ − sent
//
// and the next M is the largest q_shr of the step that the model took. In a rebuild round M is empty.
//
// Both ν are the weights that the client was told to expect, so that over many rounds the ratios cancel.
// Dropouts and gates raise the real weight, and real over expected would grow the residual every round.
//
// Brief: the positions of M. Payload: the values on M, the client's own positions, and their values.
//
// At a density of 0.5 or less, it cannot combine with the median or trimmed-mean aggregator.

import {
  addScaled,
  addScaledAt,
  ByteReader,
  ByteWriter,
  difference,
  gather,
  type Layout,
  largest,
  type Quota,
  readPositions,
  type Upload,
  type UploadRound,
  WireError,
  writePositions,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { lengthOf } from '../../stages/notes.ts';
import { checkQuotas, keptCount, portion, quotasOf, remaining } from '../../stages/quotas.ts';
import { percent } from '../../stages/rounded.ts';
import { maskChart } from './mask-chart.ts';
import { sparsityOptions, whenDense } from './sparsity-options.ts';

const options = z.strictObject({
  ...sparsityOptions,
  sharedDensity: z
    .number()
    .min(0)
    .optional()
    .describe('The share of the weights in the shared mask. By default, four fifths of the density.'),
  rebuildEvery: z
    .int()
    .min(0)
    .default(10)
    .describe('Rounds between regenerations of the shared mask. 0 means only in round 1.'),
  residual: z
    .enum(['rescaled', 'unscaled', 'none'])
    .default('rescaled')
    .describe(
      'Error feedback: whether the residual is added to the next update, and if so, rescaled for the new aggregation weight.',
    ),
  outsiderResidual: z
    .enum(['keep', 'drop'])
    .default('keep')
    .describe('What a client drawn from outside the sticky group does with its old residual.'),
});

type Settings = Required<z.output<typeof options>>;

function decoderFor(shared: Uint32Array, own: Quota[], size: number): UploadRound['decode'] {
  let inMask: Uint8Array | undefined;
  return (payload) => {
    const sharedValues = payload.floats(shared.length);
    const positions = readPositions(payload, size);
    checkQuotas(positions, own);
    inMask ??= membership(shared, size);
    if (touches(inMask, positions)) throw new WireError('the upload repeats a position of the shared mask');
    const values = payload.floats(positions.length);
    return {
      addTo(sum, weight) {
        addScaledAt(sum, shared, sharedValues, weight);
        addScaledAt(sum, positions, values, weight);
      },
    };
  };
}

function membership(positions: Uint32Array, size: number): Uint8Array {
  const flags = new Uint8Array(size);
  for (let i = 0; i < positions.length; i++) flags[positions[i]] = 1;
  return flags;
}

function touches(flags: Uint8Array, positions: Uint32Array): boolean {
  let any = 0;
  for (let i = 0; i < positions.length; i++) any |= flags[positions[i]];
  return any !== 0;
}

/** A client's error-feedback residual, and the aggregation weight that it expected in that round. */
interface Residual {
  values: Float32Array;
  weight: number;
}

/** The state is the latest mask. */
function shiftedMask(settings: Settings, layout: Layout): Upload<Uint32Array, Residual> {
  const { density, sharedDensity, scope, rebuildEvery, residual, outsiderResidual } = settings;
  const size = layout.trainable;
  const quotas = quotasOf(layout, scope, (length) => keptCount(density, length));
  const maskQuotas = quotasOf(layout, scope, (length) => portion(sharedDensity, length));
  return {
    offsetsWeight: residual === 'rescaled',
    encode({ start, trained, brief, stratum, weight, previous }, out) {
      const delta = difference(trained, start);
      if (previous && (stratum === 0 || outsiderResidual === 'keep')) {
        addScaled(delta, previous.values, residual === 'rescaled' ? previous.weight / weight : 1);
      }
      const shared = readPositions(new ByteReader(brief), size);
      const own = largest(delta, remaining(quotas, shared), shared);
      out.floats(gather(delta, shared));
      writePositions(out, own, size);
      out.floats(gather(delta, own));
      if (residual === 'none') return undefined;
      for (const sent of [shared, own]) for (let i = 0; i < sent.length; i++) delta[sent[i]] = 0;
      return { values: delta, weight };
    },
    // Empty, which makes round 1 a rebuild.
    initialState: () => new Uint32Array(0),
    open(mask, { round }) {
      const shared = rebuildEvery > 0 && round % rebuildEvery === 0 ? new Uint32Array(0) : mask;
      const brief = new ByteWriter();
      writePositions(brief, shared, size);
      return {
        brief: brief.finish(),
        shared,
        decode: decoderFor(shared, remaining(quotas, shared), size),
        close({ step }) {
          const next = largest(step, maskQuotas);
          return { state: next, pictures: [maskChart(next, mask, size)] };
        },
      };
    },
  };
}

export const shiftedMaskUpload = defineStage({
  kind: 'upload',
  name: 'shifted-mask',
  options,
  complete: (given): Settings => ({
    ...given,
    sharedDensity: given.sharedDensity ?? Number((0.8 * given.density).toPrecision(12)),
  }),
  traits: ({ density }) => (density <= 0.5 ? ['mostly zeros'] : []),
  conflict: ({ density, sharedDensity }) =>
    sharedDensity >= density
      ? `sharedDensity (${sharedDensity}) must be below density (${density})`
      : undefined,
  unused: ({ density, sharedDensity, rebuildEvery, residual }, setting) => ({
    sharedDensity: rebuildEvery === 1 && 'rebuildEvery is 1, so no round uses the shared mask',
    rebuildEvery: sharedDensity === 0 && 'sharedDensity is 0, so there is no mask to rebuild',
    scope: whenDense(density),
    residual: whenDense(density),
    outsiderResidual:
      whenDense(density) ||
      (residual === 'none' && 'residual is none') ||
      (!setting.has('strata') && 'the sampler has no group to be outside of'),
  }),
  idle: ({ rebuildEvery }, run) => ({
    rebuildEvery: rebuildEvery > run.config.rounds && `${lengthOf(run)}, so the mask is never rebuilt`,
  }),
  sends: ({ density }) => [
    `How much training changed ${percent(density)} of the weights, and which they are`,
  ],
  create: (settings, { layout }) => shiftedMask(settings, layout),
});
