import { FEDAVG_STAGES } from '../../algorithms/fedavg/index.ts';
import { choose, type Preset } from '../../registry/definition.ts';
import { activeDownload } from './active-download.ts';

/** A method with a mask starts from these, and names its upload. */
export const SPARSE_STAGES: Preset['stages'] = { ...FEDAVG_STAGES, download: choose(activeDownload) };

export const SENDS_ACTIVE = 'How much training changed each active weight of the model';
