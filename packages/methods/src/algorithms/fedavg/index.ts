// FedAvg: McMahan, Moore, Ramage, Hampson and Agüera y Arcas,
// "Communication-Efficient Learning of Deep Networks from Decentralized Data".
//
// w ← w + Σ (n_i / Σ n_j) · Δ_i over the clients of the round.

import { choose, type Family, type Preset } from '../../registry/definition.ts';
import {
  addStep,
  denseUpload,
  fullDownload,
  noGate,
  plainNetwork,
  plainRule,
  roundsProtocol,
} from './plain-stages.ts';
import { uniformSampler } from './uniform-sampler.ts';
import { weightedSum } from './weighted-sum.ts';

/** Other presets start from these, and name only what they change. */
export const FEDAVG_STAGES: Preset['stages'] = {
  protocol: choose(roundsProtocol),
  network: choose(plainNetwork),
  sampler: choose(uniformSampler),
  download: choose(fullDownload),
  localRule: choose(plainRule),
  gate: choose(noGate),
  upload: choose(denseUpload),
  aggregator: choose(weightedSum),
  serverStep: choose(addStep),
};

export const fedavg: Family = {
  stages: [
    roundsProtocol,
    plainNetwork,
    uniformSampler,
    fullDownload,
    plainRule,
    noGate,
    denseUpload,
    weightedSum,
    addStep,
  ],
  presets: [
    {
      name: 'fedavg',
      title: 'FedAvg',
      summary:
        'The baseline: federated averaging, with the whole model downloaded and the whole update uploaded.',
      stages: FEDAVG_STAGES,
    },
  ],
};
