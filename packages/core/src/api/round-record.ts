import type { RunConfig } from '../config/run-file.ts';
import type { RoundResult } from '../model/global-model.ts';
import type { Privacy } from '../stages/stages.ts';
import type { ClosedRound } from '../sync/events.ts';
import type { RoundRecord } from './views.ts';

/** Who was in a round. */
export type Turnout = Pick<ClosedRound, 'round' | 'invited' | 'trained'> & { counted: { client: number }[] };

/** The record of a round that has not been evaluated yet. */
export function recordRound(
  closed: Turnout,
  { trainLoss, effort, drift }: RoundResult,
  measured: Pick<RoundRecord, 'bytesUp' | 'bytesDown' | 'seconds'>,
  { config, parameters, privacy }: { config: RunConfig; parameters: number; privacy?: Privacy },
): RoundRecord {
  return {
    round: closed.round,
    accuracy: null,
    classAccuracy: null,
    loss: null,
    bytesUp: measured.bytesUp,
    bytesDown: measured.bytesDown,
    denseBytes: (closed.invited + closed.trained) * parameters * Float32Array.BYTES_PER_ELEMENT,
    trainLoss,
    invited: closed.invited,
    uploads: closed.counted.length,
    seconds: measured.seconds,
    ...(drift !== undefined && { drift }),
    ...(privacy && { epsilon: privacy.epsilonAfter(closed.round) }),
    ...(effort && {
      density: effort.density,
      operations: Math.round(2 * effort.products * config.local.batchSize),
    }),
  };
}

export function turnoutOf({ round, clients }: { round: number; clients: number[] }): Turnout {
  return {
    round,
    invited: clients.length,
    trained: clients.length,
    counted: clients.map((client) => ({ client })),
  };
}
