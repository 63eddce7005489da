import type { RoundRecord } from '@tabflock/core';
import { MAX_POINTS, type Point, thinBySampling } from '@tabflock/report';
import { savingOf } from '../format.ts';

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

/** Each record's bytes are those since the record before it, which may lie many rounds back. */
export function curvesOf(rounds: RoundRecord[]): Record<CurveName, Point[]> {
  const accuracy: Point[] = [];
  const accuracyByBytes: Point[] = [];
  const saving: Point[] = [];
  const up: Point[] = [];
  const down: Point[] = [];
  const total = { bytesUp: 0, bytesDown: 0, denseBytes: 0 };
  for (const record of rounds) {
    total.bytesUp += record.bytesUp;
    total.bytesDown += record.bytesDown;
    total.denseBytes += record.denseBytes;
    up.push({ x: record.round, y: total.bytesUp });
    down.push({ x: record.round, y: total.bytesDown });
    const savingSoFar = savingOf(total);
    if (savingSoFar !== null) saving.push({ x: record.round, y: savingSoFar });
    if (record.accuracy === null) continue;
    accuracy.push({ x: record.round, y: record.accuracy });
    // A log axis has no place for zero.
    accuracyByBytes.push({ x: Math.max(1, total.bytesUp + total.bytesDown), y: record.accuracy });
  }
  return {
    accuracy: thinBySampling(accuracy),
    accuracyByBytes: thinBySampling(accuracyByBytes, Math.log10),
    bytesUp: perRound(up),
    bytesDown: perRound(down),
    saving: thinBySampling(saving),
  };
}
