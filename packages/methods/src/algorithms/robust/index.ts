// Aggregators that a minority of clients cannot steer. All count every client the same, since a bad one
// could claim any number of examples.

import { choose, type Family, type Preset, type StageDefinition } from '../../registry/definition.ts';
import { FEDAVG_STAGES } from '../fedavg/index.ts';
import { clippedMean } from './clipped-mean.ts';
import { medianAggregator, trimmedMean } from './middle-mean.ts';
import { multiKrum } from './multi-krum.ts';

const presetOf = (aggregator: StageDefinition<'aggregator'>, title: string, how: string): Preset => ({
  name: aggregator.name,
  title,
  summary: `Withstands bad clients: ${how}.`,
  stages: { ...FEDAVG_STAGES, aggregator: choose(aggregator) },
});

export const robust: Family = {
  stages: [multiKrum, medianAggregator, trimmedMean, clippedMean],
  presets: [
    presetOf(multiKrum, 'Multi-Krum', 'the updates that lie furthest from the others are left out'),
    presetOf(medianAggregator, 'Median', "each weight moves by the middle client's change"),
    presetOf(trimmedMean, 'Trimmed mean', 'the highest and lowest changes of each weight are left out'),
    presetOf(clippedMean, 'Clipped mean', 'no update may be longer than the typical one'),
  ],
};
