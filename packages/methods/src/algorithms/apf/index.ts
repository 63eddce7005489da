// APF: Chen and others, "Communication-Efficient Federated Learning with Adaptive Parameter Freezing".

import { ByteReader, formula, type LocalRule, readPositions } from '@tabflock/core';
import { z } from 'zod';
import { choose, defineStage, type Family } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { changesDownload } from '../gluefl/changes-download.ts';
import { activeUpload } from './active-upload.ts';

const { select, vector } = formula;

/**
 * Restores frozen weights after every step, so that the others train against their real values. Needs the
 * active upload.
 */
const frozenRule = defineStage({
  kind: 'localRule',
  name: 'frozen',
  options: z.strictObject({}),
  conflict: (_, { stages }) =>
    stages.upload.name === 'active'
      ? undefined
      : `only the active upload says which weights are frozen, and the upload is ${stages.upload.name}`,
  create: (): LocalRule => ({
    plan({ start, brief }) {
      const active = new Float32Array(start.length);
      for (const position of readPositions(new ByteReader(brief), start.length)) active[position] = 1;
      return {
        vectors: { start, active },
        after: [{ target: 'weights', value: select(vector('active'), vector('weights'), vector('start')) }],
      };
    },
  }),
});

export const apf: Family = {
  stages: [frozenRule, activeUpload],
  presets: [
    {
      name: 'apf',
      title: 'APF',
      summary:
        'Adaptive parameter freezing: weights that have converged are not sent, which saves traffic late in a run.',
      stages: {
        ...FEDAVG_STAGES,
        download: choose(changesDownload),
        localRule: choose(frozenRule),
        upload: choose(activeUpload),
      },
    },
  ],
};
