// FedMRN's upload. The update u = trained − start is sent as n ⊙ m: noise that the coordinator regenerates from
// its seed, and a mask drawn so that the mean of n·m is u.
//
// Payload: the seed, the packed mask, the update of each tensor that is not a kernel, and, where the scale
// adapts, the mean |u| of each kernel.

import {
  addScaled,
  type Chart,
  type Contribution,
  difference,
  isStatistic,
  meanMagnitude,
  type StageContext,
  streamKey,
  type Update,
  type Upload,
  WireError,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage } from '../../registry/definition.ts';
import { rounded } from '../../stages/rounded.ts';
import { total } from '../../stages/weighting.ts';
import { adaptScales, MAX_SCALE, MIN_SCALE } from './adaptive-scale.ts';
import { readBrief, writeBrief } from './brief.ts';
import {
  type MaskedTensor,
  maskedTensors,
  NOISE_SHAPES,
  noiseLevels,
  noiseSeed,
  noiseVector,
} from './noise.ts';
import { addMasked, countOnes, drawMask, termTable } from './packed-mask.ts';

const options = z.strictObject({
  signed: z.boolean().default(false).describe('Whether the mask is of −1 and +1, instead of 0 and 1.'),
  noise: z.enum(NOISE_SHAPES).default('uniform').describe('How the noise is distributed.'),
  scale: z
    .number()
    .min(MIN_SCALE)
    .max(MAX_SCALE)
    .optional()
    .describe('The scale of the noise. By default 0.01, or 0.005 with a signed mask.'),
  adaptive: z
    .boolean()
    .optional()
    .describe(
      "Whether each tensor's noise starts at that scale and then adapts to the magnitude of its updates. By default it does, unless a scale is given.",
    ),
  reach: z
    .number()
    .min(1)
    .max(1000)
    .optional()
    .describe(
      'The multiple of the mean update that an adaptive scale moves towards. By default 32, or 16 with a signed mask, which takes half of it.',
    ),
  stochastic: z
    .boolean()
    .default(true)
    .describe('Whether the mask is drawn at random. Off sets it wherever update and noise agree in sign.'),
});

type Settings = Required<z.output<typeof options>>;

interface MaskUpdate extends Update {
  mask: Uint8Array;
  magnitudes: Float32Array;
}

function densityChart(tensors: MaskedTensor[], contributions: Contribution<MaskUpdate>[]): Chart {
  const ones = tensors.map(
    (tensor) =>
      total(contributions.map(({ update }) => countOnes(update.mask, tensor))) / contributions.length,
  );
  const bits = total(tensors.map(({ size }) => size));
  return {
    kind: 'bars',
    title: 'Mask density',
    caption:
      'Each weight is sent as one bit; a bar is the share of a layer where clients chose to add their noise.',
    figures: [{ label: 'Bits set', value: rounded(total(ones) / (bits || 1)), unit: 'share' }],
    bars: tensors.map(({ name, size }, index) => ({ label: name, value: rounded(ones[index] / size) })),
  };
}

/** The state is the scale of each masked tensor. */
function noiseMask(settings: Settings, context: StageContext): Upload<Float32Array, never, MaskUpdate> {
  const { layout, seed: runSeed } = context;
  const { signed, adaptive } = settings;
  // A binary mask can follow u only where the noise has its sign, so it needs twice the scale.
  const reach = signed ? settings.reach / 2 : settings.reach;
  const masked = maskedTensors(layout);
  const dense = layout.tensors.filter((tensor) => tensor.role !== 'kernel' && !isStatistic(tensor));
  const bits = total(masked.map(({ size }) => size));
  return {
    encode(input, out) {
      const brief = readBrief(input.brief, layout);
      const seed = noiseSeed(runSeed, input);
      const update = difference(input.trained, input.start);
      const noise = noiseVector(layout, brief, seed);
      const key = streamKey(runSeed, 'final mask', input.round, input.client);
      const mask = out.uint32(seed).reserve(Math.ceil(bits / 8));
      for (const tensor of masked) drawMask(mask, tensor, { update, noise, key, brief });
      const partOf = ({ offset, size }: { offset: number; size: number }): Float32Array =>
        update.subarray(offset, offset + size);
      for (const tensor of dense) out.floats(partOf(tensor));
      if (adaptive) out.floats(Float32Array.from(masked, (tensor) => meanMagnitude(partOf(tensor))));
      return undefined;
    },
    initialState: () => new Float32Array(masked.length).fill(settings.scale),
    open(scales, { round }) {
      const levels = Array.from(scales, (scale) => noiseLevels(settings.noise, scale));
      return {
        brief: writeBrief({ ...settings, scales }),
        decode(payload, { client }) {
          const seed = payload.uint32();
          if (seed !== noiseSeed(runSeed, { round, client })) {
            throw new WireError(`the noise seed is not that of client ${client} in round ${round}`);
          }
          const mask = payload.bytes(Math.ceil(bits / 8));
          if (bits % 8 > 0 && mask[mask.length - 1] >>> (bits % 8) > 0) {
            throw new WireError('the mask has a bit set past its end');
          }
          const deltas = dense.map(({ size }) => payload.floats(size));
          const magnitudes = payload.floats(adaptive ? masked.length : 0);
          if (magnitudes.some((value) => value < 0)) throw new WireError('the size of an update is negative');
          const addTo = (sum: Float32Array, weight: number): void => {
            masked.forEach((tensor, index) => {
              addMasked(sum, tensor, { mask, seed, terms: termTable(levels[index], signed, weight) });
            });
            dense.forEach(({ offset }, index) => {
              addScaled(sum.subarray(offset), deltas[index], weight);
            });
          };
          return { mask, magnitudes, addTo };
        },
        close({ contributions }) {
          const reports = contributions.map(({ update }) => update.magnitudes);
          return {
            state: adaptive ? adaptScales(scales, reports, reach) : scales,
            pictures: [densityChart(masked, contributions)],
          };
        },
      };
    },
  };
}

export const noiseMaskUpload = defineStage({
  kind: 'upload',
  name: 'noise-mask',
  options,
  complete: (given): Settings => ({
    ...given,
    scale: given.scale ?? (given.signed ? 0.005 : 0.01),
    adaptive: given.adaptive ?? given.scale === undefined,
    reach: given.reach ?? (given.signed ? 16 : 32),
  }),
  added: { reach: 4 },
  // Only the coordinator uses it.
  forFirstRelease: ({ reach: _reach, ...rest }) => ({ name: 'noise-mask', options: rest }),
  unused: ({ adaptive }) => ({ reach: !adaptive && 'the scale is not adaptive' }),
  traits: ({ signed }) => (signed ? [] : ['mostly zeros']),
  sends: ({ adaptive }) => [
    'One bit for each weight, chosen by training, and the seed of the random noise that the bits apply to',
    "How much training changed the model's few biases and batch-norm weights",
    ...(adaptive ? ['The average size of the change in each layer'] : []),
  ],
  create: noiseMask,
});
