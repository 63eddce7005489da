// A client's side of the scoring phase.

import {
  type Briefing,
  type Dataset,
  isEvaluated,
  type Totals,
  type Trainer,
  totalsOf,
} from '@tabflock/core';

/** Whether a client scores a round's download without being asked. */
export function scoresDownload({ scoring }: Briefing, version: number): boolean {
  return scoring !== undefined && version > 0 && isEvaluated(scoring, version);
}

export async function scoreModel(
  trainer: Trainer,
  weights: Float32Array,
  heldBack: Dataset,
): Promise<Totals> {
  return totalsOf(await trainer.predict(weights, heldBack.features), heldBack, 'compact');
}
