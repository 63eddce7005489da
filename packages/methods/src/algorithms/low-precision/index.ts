// FedAvg with 16 or 8 bits for each value, in both directions. The coordinator keeps full precision: the global model
// is the rounded one, and what rounding leaves out stays in a residual.
//
// Patch: the code of the present model as a block, empty at version 0, and the running statistics.

import {
  addScaled,
  ByteWriter,
  type Download,
  difference,
  initialWeights,
  type ServerStep,
} from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family, type Preset } from '../../registry/definition.ts';
import { codedUpload, decode, encode } from '../../stages/codec.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { serverRateOption } from '../fedavg/plain-stages.ts';
import { ROUNDING_CODECS } from './rounding-codecs.ts';

const precision = z
  .enum(['half', '8-bit'])
  .default('half')
  .describe('The format of each value: a 16-bit float, or a byte with a scale for every 1,024 values.');

const roundedUpload = defineStage({
  kind: 'upload',
  name: 'rounded',
  options: z.strictObject({ precision }),
  sends: () => ['How much training changed each weight of the model, rounded'],
  forFirstRelease: () => null,
  create: (options, context) => codedUpload(ROUNDING_CODECS[options.precision](context.layout), context),
});

const roundedStep = defineStage({
  kind: 'serverStep',
  name: 'rounded',
  options: z.strictObject({ precision, serverRate: serverRateOption.default(1) }),
  conflict: (_, { has, stages }) =>
    has('reshapes')
      ? `the ${stages.upload.name} upload changes the model after it has been rounded`
      : undefined,
  forFirstRelease: () => null,
  create({ serverRate, ...options }, { layout }): ServerStep<Float32Array> {
    const codec = ROUNDING_CODECS[options.precision](layout);
    const retake = (code: Uint8Array, trainable: Float32Array): void =>
      decode(codec, code, 0).addTo(trainable.fill(0), 1);
    return {
      initialState: () => new Float32Array(layout.trainable),
      apply(residual, { update, start }) {
        addScaled(residual, update, serverRate);
        const trainable = start.slice();
        addScaled(trainable, residual, 1);
        const code = encode(codec, trainable, 0);
        retake(code, trainable);
        const step = difference(trainable, start);
        addScaled(residual, step, -1);
        return { state: residual, step, code, trainable };
      },
      retake,
    };
  },
});

const roundedDownload = defineStage({
  kind: 'download',
  name: 'rounded',
  options: z.strictObject({}),
  conflict: (_, { stages }) =>
    stages.serverStep.name === roundedStep.name
      ? undefined
      : `it sends a rounded model, and the ${stages.serverStep.name} server step makes none`,
  forFirstRelease: () => null,
  create: (_, { layout, seed, pipeline, firstWeights }): Download<Uint8Array> => ({
    incremental: false,
    firstModel: firstWeights ?? (() => initialWeights(layout, seed)),
    initialState: () => new Uint8Array(0),
    record: (state, { code = state }) => code,
    patch: (code, { weights }) =>
      new ByteWriter().block(code).floats(weights.subarray(layout.trainable)).finish(),
    apply(held, patch) {
      const [weights, code] = [held.slice(), patch.block()];
      if (code.length > 0) pipeline().serverStep.retake?.(code, weights.subarray(0, layout.trainable));
      weights.set(patch.floats(layout.size - layout.trainable), layout.trainable);
      return weights;
    },
  }),
});

const stagesAt = (format: z.output<typeof precision>): Preset['stages'] => ({
  ...FEDAVG_STAGES,
  download: choose(roundedDownload),
  upload: choose(roundedUpload, { precision: format }),
  serverStep: choose(roundedStep, { precision: format }),
});

export const lowPrecision: Family = {
  stages: [roundedDownload, roundedUpload, roundedStep],
  presets: [
    {
      name: 'fedavg-half',
      title: 'FedAvg in half precision',
      summary: 'Halves upload and download: every value travels as a 16-bit float.',
      stages: stagesAt('half'),
    },
    {
      name: 'fedavg-8bit',
      title: 'FedAvg in 8 bits',
      summary: 'Cuts upload and download to a quarter: every value travels as one byte.',
      stages: stagesAt('8-bit'),
    },
  ],
};
