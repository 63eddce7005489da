// FedMRN and FedMRNS: Li, Cheng, Wang and others,
// "Masked Random Noise for Communication-Efficient Federated Learning", ACM Multimedia 2024.
//
// w ← w + Σ (n_i / Σ n_j) · G(seed_i) ⊙ m_i. The mask is part of local training, which can therefore
// compensate for the error of one-bit compression.

import { choose, type Family, type Preset } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { noiseMaskRule } from './noise-mask-rule.ts';
import { noiseMaskUpload } from './noise-mask-upload.ts';

const stagesFor = (signed: boolean): Preset['stages'] => ({
  ...FEDAVG_STAGES,
  localRule: choose(noiseMaskRule),
  upload: choose(noiseMaskUpload, { signed }),
});

export const fedmrn: Family = {
  stages: [noiseMaskRule, noiseMaskUpload],
  presets: [
    {
      name: 'fedmrn',
      title: 'FedMRN',
      summary:
        'Saves upload: clients learn a binary mask over seeded random noise, and send one bit per weight.',
      stages: stagesFor(false),
    },
    {
      name: 'fedmrns',
      title: 'FedMRNS',
      summary:
        'Saves upload: clients learn a signed mask over seeded random noise, and send one bit per weight.',
      stages: stagesFor(true),
    },
  ],
};
