// Which of a run's checkpoints are kept.

import { type CheckpointView, InputError } from '@tabflock/core';

const RECENT = 10;
const SCORED = 2;
/** An older round is kept until its age is this many times the largest power of two that divides it. */
const LIFETIME = 4;

type Scored = Omit<CheckpointView, 'best'>;

/** By the held-back score, then by the lower loss, then the earlier. Nothing if none has a score. */
export function bestOf(checkpoints: Scored[]): Scored | undefined {
  const lossOf = ({ loss }: Scored): number => loss ?? Number.MAX_VALUE;
  return checkpoints
    .filter(({ accuracy }) => accuracy !== null)
    .sort((a, b) => Number(b.accuracy) - Number(a.accuracy) || lossOf(a) - lossOf(b) || a.round - b.round)[0];
}

/** The rounds to keep of `checkpoints`, which are oldest first. The latest is kept even if it alone is too large. */
export function roundsToKeep(checkpoints: Scored[], maxBytes: number): number[] {
  const newestFirst = checkpoints.toReversed();
  const [latest] = newestFirst;
  const byWorth = new Set([
    ...newestFirst.slice(0, 2),
    bestOf(checkpoints),
    ...newestFirst.filter(({ accuracy }) => accuracy !== null).slice(0, SCORED),
    checkpoints.find(({ round }) => round === 0),
    ...newestFirst.filter(
      ({ round }) => latest.round - round < Math.max(RECENT, LIFETIME * (round & -round)),
    ),
  ]);
  const kept: number[] = [];
  let room = maxBytes;
  for (const checkpoint of byWorth) {
    if (!checkpoint || (checkpoint.bytes > room && checkpoint !== latest)) continue;
    room -= checkpoint.bytes;
    kept.push(checkpoint.round);
  }
  return kept;
}

/** The round that `wanted` stands for. Refuses one that is not kept, and names the nearest that are. */
export function keptRound(checkpoints: CheckpointView[], wanted: number | 'best'): number {
  const found = checkpoints.find(({ round, best }) => (wanted === 'best' ? best : round === wanted));
  if (found) return found.round;
  if (wanted === 'best') throw new InputError('no kept round has a held-back score, so none is the best');
  const before = checkpoints.findLast(({ round }) => round < wanted)?.round;
  const after = checkpoints.find(({ round }) => round > wanted)?.round;
  if (after === undefined) throw new InputError(`there is no round ${wanted}; the latest is round ${before}`);
  const nearest = before === undefined ? `round is ${after}` : `rounds are ${before} and ${after}`;
  throw new InputError(`the model of round ${wanted} is not kept; the nearest kept ${nearest}`);
}
