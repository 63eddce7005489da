// Federated validation: where the coordinator has no test set, clients score a model on the examples that they held back.

import type { RunConfig } from '../config/run-file.ts';
import { formatRoughly } from '../format.ts';
import type { WatchedLoss } from '../guard/loss-watch.ts';
import { isWildLoss } from '../guard/update-screen.ts';
import { isPossible, sumTotals, type Totals } from '../model/scores.ts';
import type { ClientId } from '../stages/stages.ts';
import { everyOneOf, Phase } from './phase.ts';

/** Keeps the clients of a fast run within their limit on fetching models. */
const MIN_SECONDS_BETWEEN_REQUESTS = 1;

/** Why a client's totals cannot be true, if they cannot. Null says that it has nothing to score on. */
export function faultOfScore(totals: Totals | null, classCount: number): string | undefined {
  return totals && !isPossible(totals, classCount) ? 'the totals of the score do not add up' : undefined;
}

/** The scoring of one committed model. It runs beside the next round. */
export interface Scoring {
  version: number;
  /** Its request is the version, for an `assess` message. */
  phase: Phase<Totals | null, number>;
  /** Whether it asks clients to fetch the model. Otherwise it listens to the next round's, until that round closes. */
  asks: boolean;
}

/** Decides how each committed model is scored. */
export class ScoringSchedule {
  private askedAt = Number.NEGATIVE_INFINITY;

  /** `downloadsEachModel`: whether the next round's clients fetch a committed model anyway. */
  constructor(
    private readonly config: Pick<RunConfig, 'rounds'>,
    private readonly classCount: number,
    private readonly downloadsEachModel: boolean,
  ) {}

  /** Nothing if this model is skipped. `now` is in seconds. */
  open(version: number, now: number, online: () => ClientId[]): Scoring | undefined {
    const isLast = version === this.config.rounds;
    if (!isLast && now - this.askedAt < MIN_SECONDS_BETWEEN_REQUESTS) return undefined;
    const asks = isLast || !this.downloadsEachModel;
    if (asks) this.askedAt = now;
    const groups = asks ? everyOneOf(online()) : [];
    const phase = new Phase<Totals | null, number>({
      name: 'scores',
      groups,
      takesUnasked: true,
      request: () => version,
      check: (totals) => faultOfScore(totals, this.classCount),
    });
    return { version, phase, asks };
  }
}

export interface Scores {
  /** Over all that count. */
  totals: Totals;
  /** Where clients scored: each one's own. */
  parts?: { client: ClientId; totals: Totals }[];
  watched: WatchedLoss;
  /** The clients whose score was wild. */
  leftOut?: { client: ClientId; reason: string }[];
}

export const scoresOnTestSet = (totals: Totals): Scores => ({
  totals,
  watched: { loss: totals.loss / totals.examples, isCorroborated: true },
});

/**
 * Nothing if no client had examples to score on. Unless they are all there is, the examples of a client that is
 * `leftOut` of training do not count. Nor, under the guard, does a wild squared error, since one can take R² to 0.
 */
export function scoresFrom(
  { phase }: { phase: Pick<Scoring['phase'], 'inClientOrder'> },
  leftOut: ReadonlySet<ClientId>,
  isGuarded: boolean,
): Scores | undefined {
  const all = phase.inClientOrder.flatMap(([client, totals]) =>
    totals ? { client, totals, loss: totals.loss / totals.examples } : [],
  );
  if (all.length === 0) return undefined;
  // No single client can raise the lower median.
  const typical = all.map(({ loss }) => loss).sort((a, b) => a - b)[(all.length - 1) >>> 1];
  const taken = isGuarded ? all.filter(({ client }) => !leftOut.has(client)) : all;
  const sum = taken.reduce((total, { totals }) => total + totals.loss, 0);
  const isRegression = all[0].totals.tallies.length === 1;
  const wild = taken.filter(
    ({ totals, loss }) => isGuarded && isRegression && isWildLoss(loss, typical) && totals.loss > sum / 2,
  );
  const counted = taken.filter((part) => !wild.includes(part));
  const parts = (counted.length > 0 ? counted : all).map(({ client, totals }) => ({ client, totals }));
  return {
    totals: sumTotals(parts.map(({ totals }) => totals)),
    parts,
    watched: { loss: typical, isCorroborated: all.length > 1 },
    leftOut: wild.map(({ client, loss }) => ({
      client,
      reason: `its score was left out: its held-back loss is ${formatRoughly(loss)}, against ${formatRoughly(typical)} for the others; check its data's units`,
    })),
  };
}
