import type { Protocol } from '../async/protocol.ts';
import type { RoundStages } from './stages.ts';

/** A method, built: one stage of each kind. */
export interface Pipeline extends RoundStages {
  /** Null for synchronous rounds, which use the other stages. */
  protocol: Protocol | null;
}
