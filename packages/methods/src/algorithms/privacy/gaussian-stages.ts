// The Gaussian mechanism, for client-level differential privacy. Each update is clipped to the L2 norm C, and
// noise of σ = noiseMultiplier · C is added: by the coordinator to the sum (central DP), or by each device to
// its own update (local DP).
//
// Neither stage combines with a gate, over-commitment or batch norm. Central DP needs the dense upload and the
// poisson or uniform sampler; local DP needs the uniform sampler.

import {
  addScaled,
  type ByteWriter,
  difference,
  InputError,
  type Layout,
  norm,
  type Privacy,
  scale,
} from '@tabflock/core';
import { z } from 'zod';
import { defineStage, type Setting } from '../../registry/definition.ts';
import { denseUpload } from '../fedavg/plain-stages.ts';
import { unpack } from '../robust/blocks.ts';
import { spend } from './accountant.ts';
import { addNoise } from './secure-random.ts';

const optionsWith = (noise: number) =>
  z.strictObject({
    clipNorm: z
      .number()
      .positive()
      .max(1000)
      .default(1)
      .describe('The L2 norm to which each update is clipped.'),
    noiseMultiplier: z
      .number()
      .positive()
      .max(1000)
      .default(noise)
      .describe("The noise's standard deviation, as a multiple of the clipping norm."),
    epsilon: z
      .number()
      .positive()
      .default(8)
      .describe('The privacy budget ε: the run stops before it spends more.'),
    delta: z
      .number()
      .positive()
      .max(0.01)
      .default(1e-5)
      .describe('The δ at which ε is given. Keep it below 1 / clients.'),
  });

type Options = z.output<ReturnType<typeof optionsWith>>;

/** The margin covers rounding to float32, so that the norm never exceeds the bound. */
function clip(update: Float32Array, bound: number): Float32Array {
  return scale(update, Math.min(1, (bound * (1 - 1e-6)) / norm(update)));
}

/** What the accounting assumes of the other stages. */
function uncovered({ stages, overCommit }: Setting, samplers: string[]): string | undefined {
  if (!samplers.includes(stages.sampler.name))
    return `its accounting does not cover the ${stages.sampler.name} sampler; use ${samplers.join(' or ')}`;
  if (stages.gate.name !== 'none') return "a gate's reports and choices carry no noise; set gate to none";
  return overCommit > 1
    ? "with overCommit above 1, a client's speed decides whether another counts"
    : undefined;
}

function refuseStatistics({ size, trainable }: Layout): void {
  if (size === trainable) return;
  throw new InputError(
    'differential privacy does not cover running statistics; use a model without batch norm',
  );
}

export const privateMean = defineStage({
  kind: 'aggregator',
  name: 'private-mean',
  options: optionsWith(1),
  traits: () => ['own weights', 'central noise'],
  conflict: (_, setting) =>
    setting.stages.upload.name === denseUpload.name
      ? uncovered(setting, ['poisson', 'uniform'])
      : 'its accounting covers only the dense upload, which keeps nothing from round to round',
  privacy({ noiseMultiplier, ...budget }, { stages, clientsPerRound, minClients }) {
    // A round never opens with fewer than minClients. A seeded draw is no secret, and so hides nobody.
    const chance = stages.sampler.name === 'poisson' ? Math.min(1, clientsPerRound / minClients) : 1;
    return spend('coordinator', { ...budget, noise: noiseMultiplier, chance });
  },
  create({ clipNorm, noiseMultiplier }, { layout, clientsPerRound }) {
    refuseStatistics(layout);
    return {
      combine(contributions) {
        const [sum, scratch] = [0, 1].map(() => new Float32Array(layout.trainable));
        for (const each of contributions) addScaled(sum, clip(unpack(each, scratch), clipNorm), 1);
        // Divided by a fixed number, as the true count would give away who took part.
        const update = addNoise(sum, noiseMultiplier * clipNorm, 1 / clientsPerRound);
        return { update, statistics: new Float32Array(0), count: clientsPerRound };
      },
    };
  },
});

/** The sensitivity is 2C. The coordinator knows whom it sampled, so there is no amplification by sampling. */
function devicePrivacy({ noiseMultiplier, ...budget }: Options): Privacy {
  return spend('device', { ...budget, noise: noiseMultiplier / 2, chance: 1 });
}

export const privateUpload = defineStage({
  kind: 'upload',
  name: 'private',
  options: optionsWith(10),
  conflict: (_, setting) => uncovered(setting, ['uniform']),
  privacy: devicePrivacy,
  sends: () => ['How much training changed each weight, clipped and with noise added on this device'],
  create(options, context) {
    const { clipNorm, noiseMultiplier } = options;
    refuseStatistics(context.layout);
    return {
      ...denseUpload.create({}, context),
      mostUploads: devicePrivacy(options).rounds,
      encode: ({ trained, start }, out: ByteWriter) =>
        void out.floats(addNoise(clip(difference(trained, start), clipNorm), noiseMultiplier * clipNorm)),
    };
  },
});
