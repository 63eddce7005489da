// Which parts of the guard apply to a run. A run that was stored without the `guard` key has none.

import type { RunConfig } from '../config/run-file.ts';
import type { DataSchema } from '../model/dataset.ts';
import type { Privacy } from '../stages/stages.ts';

/** On an open link, a client counts for at most this many ordinary ones. */
export const MAX_SHARE_RATIO = 5;

export function boundsShares({ guard, access }: RunConfig): boolean {
  return Boolean(guard) && access !== 'invite';
}

/** Central privacy clips every update, and its accounting does not allow one client's update to decide on another's. */
export function screensUpdates({ guard }: RunConfig, privacy?: Privacy): boolean {
  return Boolean(guard) && privacy?.noiseAddedBy !== 'coordinator';
}

/** Noise makes a private run's loss jump, and each undone round would stay spent. */
export function watchesLoss({ guard }: RunConfig, privacy?: Privacy): boolean {
  return Boolean(guard) && !privacy;
}

/** The loss of a model that has learnt nothing. Regression has no classes, and its targets have a variance of 1. */
export function guessingLossOf({ classes }: Pick<DataSchema, 'classes'>): number {
  return classes.length > 0 ? Math.log(classes.length) : 1;
}
