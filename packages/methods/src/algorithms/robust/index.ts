// Byzantine-robust aggregators, which limit what a minority of clients can do. All weight clients equally,
// since an attacker could claim any number of examples.

import { choose, type Family, type Preset, type StageDefinition } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { clippedMean } from './clipped-mean.ts';
import { medianAggregator, trimmedMean } from './middle-mean.ts';
import { multiKrum } from './multi-krum.ts';

const presetOf = (aggregator: StageDefinition<'aggregator'>, title: string, how: string): Preset => ({
  name: aggregator.name,
  title,
  summary: `Robust to Byzantine (faulty or malicious) clients: ${how}.`,
  stages: { ...FEDAVG_STAGES, aggregator: choose(aggregator) },
});

export const robust: Family = {
  stages: [multiKrum, medianAggregator, trimmedMean, clippedMean],
  presets: [
    presetOf(multiKrum, 'Multi-Krum', 'the updates that lie furthest from the others are left out'),
    presetOf(medianAggregator, 'Median', 'takes the coordinate-wise median of the updates'),
    presetOf(trimmedMean, 'Trimmed mean', 'the highest and lowest changes of each weight are left out'),
    presetOf(clippedMean, 'Clipped mean', 'each update is clipped to the median norm'),
  ],
};
