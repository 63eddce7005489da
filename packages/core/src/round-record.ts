import type { ClosedRound } from './engine/events.ts';
import type { Privacy } from './stages.ts';
import type { RoundRecord } from './views.ts';

/** The record of a round that has not been evaluated yet. */
export function recordRound(
  closed: ClosedRound,
  parameters: number,
  measured: Pick<RoundRecord, 'bytesUp' | 'bytesDown' | 'trainLoss' | 'seconds'>,
  privacy?: Privacy,
): RoundRecord {
  return {
    round: closed.round,
    accuracy: null,
    classAccuracy: null,
    loss: null,
    bytesUp: measured.bytesUp,
    bytesDown: measured.bytesDown,
    denseBytes: (closed.invited + closed.trained) * parameters * Float32Array.BYTES_PER_ELEMENT,
    trainLoss: measured.trainLoss,
    invited: closed.invited,
    uploads: closed.counted.length,
    seconds: measured.seconds,
    ...(privacy && { epsilon: privacy.epsilonAfter(closed.round) }),
  };
}
