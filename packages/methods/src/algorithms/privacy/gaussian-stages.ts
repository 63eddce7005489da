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
import { defineStage, type RunShape, type Sampling, type Setting } from '../../registry/definition.ts';
import { denseUpload } from '../fedavg/plain-stages.ts';
import { unpack } from '../robust/blocks.ts';
import { spend } from './accountant.ts';
import { completeNoise, type Mechanism, type Noise, noiseNotes, noiseOptions } from './noise-plan.ts';
import { addNoise } from './secure-random.ts';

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

/** A round never opens with fewer than minClients. A seeded draw is no secret, and so hides nobody. */
function central(clientsPerRound: number, { sampler, minClients }: Sampling): Mechanism {
  const chance = sampler === 'poisson' ? Math.min(1, clientsPerRound / minClients) : 1;
  return { sensitivity: 1, chance, divisor: clientsPerRound, usualClipNorm: 1 };
}

const centralIn = ({ clientsPerRound, minClients, stages }: RunShape): Mechanism =>
  central(clientsPerRound, { sampler: stages.sampler.name, minClients });

/** Two clipped updates are at most 2C apart. The coordinator knows whom it sampled, so sampling amplifies nothing. */
function local(clientsPerRound: number): Mechanism {
  return { sensitivity: 2, chance: 1, divisor: Math.sqrt(clientsPerRound), usualClipNorm: 0.01 };
}

function privacyUnder(
  by: Privacy['noiseAddedBy'],
  options: Noise,
  { sensitivity, chance }: Mechanism,
): Privacy {
  return spend(by, { ...options, noise: options.noiseMultiplier / sensitivity, chance });
}

export const privateMean = defineStage({
  kind: 'aggregator',
  name: 'private-mean',
  options: noiseOptions,
  complete: (given, clientsPerRound, rounds, sampling) =>
    completeNoise(given, rounds, central(clientsPerRound, sampling)),
  traits: () => ['own weights', 'central noise'],
  conflict: (_, setting) =>
    setting.stages.upload.name === denseUpload.name
      ? uncovered(setting, ['poisson', 'uniform'])
      : 'its accounting covers only the dense upload, which keeps nothing from round to round',
  privacy: (options, run) => privacyUnder('coordinator', options, centralIn(run)),
  notes(options, run) {
    const mechanism = centralIn({ ...run.config, stages: run.stages });
    return noiseNotes(options, run, mechanism, privacyUnder('coordinator', options, mechanism));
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

export const privateUpload = defineStage({
  kind: 'upload',
  name: 'private',
  options: noiseOptions,
  complete: (given, clientsPerRound, rounds) => completeNoise(given, rounds, local(clientsPerRound)),
  conflict: (_, setting) => uncovered(setting, ['uniform']),
  privacy: (options, { clientsPerRound }) => privacyUnder('device', options, local(clientsPerRound)),
  notes(options, run) {
    const mechanism = local(run.config.clientsPerRound);
    return noiseNotes(options, run, mechanism, privacyUnder('device', options, mechanism));
  },
  sends: () => ['How much training changed each weight, clipped and with noise added on this device'],
  create(options, context) {
    const { clipNorm, noiseMultiplier } = options;
    refuseStatistics(context.layout);
    return {
      ...denseUpload.create({}, context),
      mostUploads: privacyUnder('device', options, local(context.clientsPerRound)).rounds,
      encode: ({ trained, start }, out: ByteWriter) =>
        void out.floats(addNoise(clip(difference(trained, start), clipNorm), noiseMultiplier * clipNorm)),
    };
  },
});
