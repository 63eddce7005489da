import type { SessionView } from '@tabflock/client';

const TREND_LENGTH = 120;

export interface TrendPoint {
  round: number;
  value: number;
}

/** A client's figures since it joined. A session's own start again at every reload. */
export interface Tally {
  uploads: number;
  bytesUp: number;
  bytesDown: number;
  dataBytes: number;
  losses: TrendPoint[];
  accuracies: TrendPoint[];
}

export const EMPTY_TALLY: Tally = {
  uploads: 0,
  bytesUp: 0,
  bytesDown: 0,
  dataBytes: 0,
  losses: [],
  accuracies: [],
};

function extend(trend: TrendPoint[], round?: number, value?: number | null): TrendPoint[] {
  // The same figure comes again with every view, and an accuracy stands until the next evaluation.
  if (round === undefined || typeof value !== 'number' || trend.at(-1)?.value === value) return trend;
  return [...trend.filter((point) => point.round < round), { round, value }].slice(-TREND_LENGTH);
}

/** Adds what happened between two views of one session. */
export function advance(tally: Tally, before: SessionView | null, view: SessionView): Tally {
  const total = (figure: keyof Tally & keyof SessionView): number =>
    tally[figure] + view[figure] - (before?.[figure] ?? 0);
  return {
    uploads: total('uploads'),
    bytesUp: total('bytesUp'),
    bytesDown: total('bytesDown'),
    dataBytes: total('dataBytes'),
    losses: extend(tally.losses, view.lastRound?.round, view.lastRound?.loss),
    accuracies: extend(tally.accuracies, view.run?.round, view.run?.accuracy),
  };
}

/** Drops the figures of undone rounds. What was sent and received stays counted. */
export function cutTo(tally: Tally, round: number): Tally {
  const cut = (trend: TrendPoint[]): TrendPoint[] => trend.filter((point) => point.round <= round);
  return { ...tally, losses: cut(tally.losses), accuracies: cut(tally.accuracies) };
}
