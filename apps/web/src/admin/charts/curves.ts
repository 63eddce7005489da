import type { RoundRecord } from '@tabflock/core';
import { MAX_POINTS, type Point, thinByAveraging, thinBySampling } from '@tabflock/report';
import { savingOf } from '../format.ts';

export type CurveName = 'accuracy' | 'accuracyByBytes' | 'bytesUp' | 'bytesDown' | 'saving';

export function isThinned(rounds: RoundRecord[]): boolean {
  return rounds.length > MAX_POINTS;
}

export function curvesOf(rounds: RoundRecord[]): Record<CurveName, Point[]> {
  const accuracy: Point[] = [];
  const accuracyByBytes: Point[] = [];
  const saving: Point[] = [];
  const total = { bytesUp: 0, bytesDown: 0, denseBytes: 0 };
  for (const record of rounds) {
    total.bytesUp += record.bytesUp;
    total.bytesDown += record.bytesDown;
    total.denseBytes += record.denseBytes;
    const savingSoFar = savingOf(total);
    if (savingSoFar !== null) saving.push({ x: record.round, y: savingSoFar });
    if (record.accuracy === null) continue;
    accuracy.push({ x: record.round, y: record.accuracy });
    // A log axis has no place for zero.
    accuracyByBytes.push({ x: Math.max(1, total.bytesUp + total.bytesDown), y: record.accuracy });
  }
  const traffic = (way: 'bytesUp' | 'bytesDown'): Point[] =>
    thinByAveraging(rounds.map((record) => ({ x: record.round, y: Math.max(1, record[way]) })));
  return {
    accuracy: thinBySampling(accuracy),
    accuracyByBytes: thinBySampling(accuracyByBytes, Math.log10),
    bytesUp: traffic('bytesUp'),
    bytesDown: traffic('bytesDown'),
    saving: thinBySampling(saving),
  };
}
