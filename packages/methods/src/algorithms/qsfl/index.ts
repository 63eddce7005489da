// QSFL: Yi, Wang and Liu, "QSFL: A Two-Level Uplink Communication Optimization Framework for Federated Learning".
//
// The gate cuts how many clients upload, and the segments how much each of them does. Either works alone.

import { choose, type Family } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { uniformSampler } from '../fedavg/uniform-sampler.ts';
import { qualificationGate } from './qualification-gate.ts';
import { segmentMean } from './segment-mean.ts';
import { segmentsUpload } from './segments-upload.ts';

export const qsfl: Family = {
  stages: [qualificationGate, segmentsUpload, segmentMean],
  presets: [
    {
      name: 'qsfl',
      title: 'QSFL',
      summary: 'Saves upload: only the best-scoring clients send, and each sends part of one segment.',
      stages: {
        ...FEDAVG_STAGES,
        sampler: choose(uniformSampler, { weighting: 'equal' }),
        gate: choose(qualificationGate),
        upload: choose(segmentsUpload),
        aggregator: choose(segmentMean),
      },
    },
  ],
};
