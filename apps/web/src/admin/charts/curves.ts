import type { RoundRecord } from '@tabflock/core';
import { type Direction, MAX_POINTS, type Point, thinBySampling } from '@tabflock/report';
import { savingIn, type TrafficSoFar } from './traffic.ts';

export type CurveName = 'accuracy' | 'accuracyByBytes' | 'bytesUp' | 'bytesDown' | 'saving';

export function isThinned(rounds: RoundRecord[]): boolean {
  return (rounds.at(-1)?.round ?? 0) > MAX_POINTS;
}

/** The mean per round between points of a running total. A sample would always hit or always miss a periodic spike. */
function perRound(totals: Point[]): Point[] {
  return thinBySampling(totals).map(({ x, y }, place, points) => {
    const before = points[place - 1] ?? { x: 0, y: 0 };
    return { x, y: Math.max(1, (y - before.y) / (x - before.x)) };
  });
}

/** `direction` is the traffic that `accuracyByBytes` and `saving` count. */
export function curvesOf(traffic: TrafficSoFar[], direction: Direction): Record<CurveName, Point[]> {
  const accuracy: Point[] = [];
  const accuracyByBytes: Point[] = [];
  const saving: Point[] = [];
  for (const at of traffic) {
    const savingSoFar = savingIn(direction, at);
    if (savingSoFar !== null) saving.push({ x: at.round, y: savingSoFar });
    if (at.accuracy === null) continue;
    accuracy.push({ x: at.round, y: at.accuracy });
    // A log axis has no place for zero.
    accuracyByBytes.push({ x: Math.max(1, at.moved[direction]), y: at.accuracy });
  }
  return {
    accuracy: thinBySampling(accuracy),
    accuracyByBytes: thinBySampling(accuracyByBytes, Math.log10),
    bytesUp: perRound(traffic.map(({ round, moved }) => ({ x: round, y: moved.bytesUp }))),
    bytesDown: perRound(traffic.map(({ round, moved }) => ({ x: round, y: moved.bytesDown }))),
    saving: thinBySampling(saving),
  };
}
